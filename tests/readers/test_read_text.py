import resource

import pytest
from readers.reader_tools import refused, write

from hdsa._readers.text import limits
from hdsa._readers.text.decoding import read_text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_one_text(tmp_path, encoding, ending):
    path = write(tmp_path / "é a.txt", f"Müller\u00a0€{ending}1{ending}", encoding)
    assert read_text(path) == "Müller €\n1\n"


def test_a_given_encoding_is_used(tmp_path):
    assert read_text(write(tmp_path / "a", "Łódź", "cp1250"), "cp1250") == "Łódź"


@pytest.mark.parametrize(
    ("content", "encoding", "phrase"),
    [
        (b"", None, "empty"),
        (b"PK\3\4\0\0\0\0\0\0", None, "binary"),
        ("a\nb".encode("utf-16")[:-1], None, "line 2"),
        (b"a", "klingon", "not an encoding"),
        (b"a", "base64", "not an encoding"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, encoding, phrase):
    with refused("a.txt", phrase):
        read_text(write(tmp_path / "a.txt", content), encoding)


def test_what_is_not_a_file_is_refused(tmp_path):
    write(tmp_path / "Wells.csv", "x")
    with refused("no such file", "Wells.csv"):
        read_text(tmp_path / "wells.csv")
    with refused("folder"):
        read_text(tmp_path)
    with refused("cannot be opened"):
        read_text(tmp_path / "Wells.csv" / "below")


def test_memory_follows_the_address_space_limit(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10**8, -1))
    assert limits.available_memory() == 10**8
    with refused("the mesh needs about 3 GB", "0.1 GB"):
        limits.require_memory(3e9, "the mesh")


def test_memory_follows_an_ancestor_control_group(monkeypatch):
    files = {
        "/proc/self/cgroup": "0::/job/step\n",
        "/sys/fs/cgroup/job/step/memory.max": "max\n",
        "/sys/fs/cgroup/job/memory.max": "12345\n",
    }
    monkeypatch.setattr(limits, "_system_file", lambda path: files.get(str(path), ""))
    assert limits.available_memory() == 12345
