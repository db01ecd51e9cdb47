"""What the readers' tests share."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from hdsa import InputError
from hdsa._progress import collected_warnings
from hdsa._readers.meshes import read_mesh

# Every example overwrites the same file, so one tmp_path serves a whole test.
seeded = settings(
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
finite_floats = st.floats(allow_nan=False, allow_infinity=False)

INSERTS = [
    *(bytes([byte]) for byte in b"\0\t\n \"#$&'*,-./0159:;<[]{}e\xe9\xff"),
    *(b"nan", b"1e999", b"99999999999", b"999999999*", b"--", b"\xff\xff\xff\x7f", b""),
]


def write(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def listed(groups):
    return [(group.name, group.number, np.sort(group.members).tolist()) for group in groups]


def read_with_warnings(path, facets=None, seams=None):
    with collected_warnings() as warnings:
        return read_mesh(path, facets, seams), warnings


def mangle(content, random):
    """Truncate, overwrite, insert or repeat, in up to three places."""
    for _ in range(random.randint(1, 3)):
        at, insert = random.randint(0, len(content)), random.choice(INSERTS)
        head, tail = content[:at], content[at:]
        content = random.choice(
            [
                head,
                head + insert + tail,
                head + insert + tail[len(insert) :],
                head + insert + tail[random.randint(1, 12) :],
                head + tail[:20] + tail,
            ]
        )
    return content


def outcome_of_mangling(read, path, content, random):
    """What `read` returns, or None where it refuses with a message that names a file."""
    try:
        return read(write(path, mangle(content, random)))
    except InputError as error:
        assert str(path.parent) in str(error)
        return None


@contextmanager
def refused(*phrases):
    with pytest.raises(InputError) as caught:
        yield
    for phrase in phrases:
        assert phrase in str(caught.value)
