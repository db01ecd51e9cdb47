#!/bin/sh
# Makes .venv with the tested versions. Set PYTHON to choose the interpreter.
set -eu
cd "$(dirname "$0")"

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

# Forms are compiled at run time, so the interpreter needs its headers.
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
    "$python" -m venv --clear .venv
fi
.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".[fenicsx,dev]"
.venv/bin/python -m compileall -q hdsa problems
