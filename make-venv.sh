#!/bin/sh
# Makes .venv with the tested versions: make-venv.sh [EXTRA]. PYTHON chooses the interpreter.
set -eu
cd "$(dirname "$0")"

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

# DOLFINx needs the interpreter's headers for any form that a user's own code compiles.
suits() {
    "$1" -c '
import ensurepip, os, sys, sysconfig
assert sys.version_info >= (3, 12)
assert os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h"))' 2>/dev/null
}

candidates() {
    pyenv_root=$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-$HOME/.pyenv}")
    # The tested version comes first.
    for version in 3.12 3.13 3.14; do
        echo "python$version"
        printf '%s\n' "$pyenv_root/versions/$version".*/bin/python
    done
    echo python3
    uv python find --system '>=3.12' 2>/dev/null || true
}

find_python() {
    candidates | while read -r candidate; do
        if suits "$candidate"; then
            echo "$candidate"
            break
        fi
    done
}

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "The DOLFINx wheel is for Linux on x86-64. Here, use conda: see docs/clusters.md."
command -v "${CC:-gcc}" >/dev/null ||
    fail "DOLFINx needs a C compiler. On Debian or Ubuntu: sudo apt install gcc"

if ! suits .venv/bin/python; then
    python=${PYTHON:-$(find_python)}
    { [ -n "$python" ] && suits "$python"; } || fail \
        "hdsa needs Python 3.12 or later with venv and its headers. Get it in one of these ways:" \
        "  uv python install 3.12" \
        "  pyenv install 3.12" \
        "  sudo apt install python3.12-venv python3.12-dev    (Ubuntu 24.04)" \
        "Then run this again, or name it: make run PYTHON=/path/to/python"
    echo "Making .venv with $("$python" --version)"
    "$python" -m venv --clear --without-pip .venv
fi

# The interpreter's own pip is byte-compiled already, and so starts seconds before a new one.
pip() {
    for installer in .venv/bin/python "$(readlink -f .venv/bin/python)"; do
        if "$installer" -c 'import pip' 2>/dev/null; then
            "$installer" -m pip "$@"
            return
        fi
    done
    .venv/bin/python -m ensurepip >/dev/null && .venv/bin/python -m pip "$@"
}

# uv unpacks several times faster than pip, but must be told which index pip was set to use.
with_uv() {
    [ -x .venv/uv/bin/uv ] || pip install --quiet --no-compile --root-user-action ignore \
        --constraint constraints.txt --target .venv/uv uv || return
    index=${PIP_INDEX_URL:-$(pip config get global.index-url 2>/dev/null || true)}
    .venv/uv/bin/uv pip install --python .venv/bin/python ${index:+--default-index "$index"} "$@" pip
}

with_pip() {
    .venv/bin/python -m ensurepip >/dev/null
    .venv/bin/python -m pip install --no-compile "$@"
}

set -- --quiet --constraint constraints.txt --editable ".[fenicsx,${1:-dev}]"
with_uv "$@" || with_pip "$@"

# Byte-compile only what a run imports, which is a tenth of what was installed.
export PYTHONDONTWRITEBYTECODE=
{
    .venv/bin/python -c 'import hdsa._report.page, pyvista.plotting'
    [ ! -x .venv/bin/pytest ] || .venv/bin/python -c 'import pytest, xdist.dsession, hypothesis'
} &
.venv/bin/python -c 'import hdsa._cli.commands, hdsa._study.commands, cffi.cparser'
wait $!
