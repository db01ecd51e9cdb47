import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.reader_tools import finite_floats, outcome_of_mangling, refused, seeded, write

from hdsa._readers.yaml.yaml_file import parse_yaml_value, read_yaml

STUDY = """# a study
base: &base {level: 0.1, nodes: [5, 5]}
problem:
  points:
    - [0, 1]
    - [2, 3]
  left: {<<: *base, level: 2}
  right: *base
"""
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(25))
MERGES = f"a: &a {dict.fromkeys(range(999), 1)}\n" + "".join(
    f"b{i}: {{<<: *a}}\n" for i in range(999)
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1,5", 1.5),
        ("0,500", 0.5),
        ("-1,5e-3", -0.0015),
        ("12", 12),
        ("false", False),
        ("", None),
        ("'1'", "1"),
        ("[8,8,8]", [8, 8, 8]),
        ("[[0,0], [1,1]]", [[0, 0], [1, 1]]),
        ("{1: a, true: b,2: c}", {"1": "a", "true": "b", "2": "c"}),
        *((text, text) for text in ["no", "on", "010", "1:30", "2024-01-02", "0x1F", "1_0"]),
    ],
)
def test_values(text, value):
    assert repr(parse_yaml_value(text)) == repr(value)


def test_lines_of_keys(tmp_path):
    document = read_yaml(write(tmp_path / "s.yaml", STUDY))
    assert document.line_of(["problem", "points", 1, 0]) == 6
    assert document.line_of(["problem", "left", "absent"]) == 7
    assert document.line_of(["absent"]) is None


def test_aliases_are_merged_and_copied(tmp_path):
    data = read_yaml(write(tmp_path / "s.yaml", STUDY)).data
    data["problem"]["right"]["nodes"].append(9)
    assert data["problem"]["left"] == {"level": 2, "nodes": [5, 5]}


def test_a_pasted_study_gives_the_clean_result(tmp_path):
    path = write(tmp_path / "s.yaml", "a:\r\n\u00a0\u00a0b:\u00a0\u22121\r\n  c: é", "utf-16")
    assert read_yaml(path).data == {"a": {"b": -1, "c": "é"}}


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("a: 1\nb: 2\na: 3", ["line 3", "line 1", "duplicate"]),
        ("a:\n  b: 1,500", ["line 2", "ambiguous"]),
        ("a: {level: 0,1}", ["decimal comma"]),
        ("a: {level: 0,1, nodes: 2}", ["decimal comma"]),
        ("a: [0,5, 1,5]", ["decimal comma"]),
        ("a: [0,5; 1,5]", ["decimal comma"]),
        ("a: {p: max(x, y)}", ["quotes"]),
        ("a: {level:1}", ["space after the colon"]),
        ("a:\n\tb: 1", ["line 2", "tab"]),
        ("a: “left”", ["curly quotes"]),
        ('a: "data\\new.msh"', ["backslash"]),
        ('a: "C:\\data"', ["backslash"]),
        ("a: .nan", ["finite"]),
        ("a: !!python/name:os.getcwd", ["tags"]),
        ("a: 1\n---\na: 2", ["second document"]),
        ("a: [1, 2\nb: 3", ["line 2", "line 1"]),
        ("- 1", ["key: value"]),
        ("a: &a [*a]", ["*a"]),
        pytest.param("a: " + "[" * 100_000, ["nesting"], id="deep"),
        pytest.param(BOMB, ["aliases"], id="aliases"),
        pytest.param(MERGES, ["line 200", "aliases"], id="merges"),
        pytest.param("#" * 1_000_001, ["limit"], id="large"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, phrases):
    with refused("s.yaml", *phrases):
        read_yaml(write(tmp_path / "s.yaml", text))


names = st.text("abé 0:,#'\"\\/", max_size=6)
scalars = st.none() | st.booleans() | st.integers() | finite_floats | names
trees = st.recursive(scalars, lambda t: st.lists(t) | st.dictionaries(names, t), max_leaves=8)


@seeded
@given(st.dictionaries(names, trees, max_size=3), st.sampled_from([None, 2]))
def test_json_round_trips(tmp_path, data, indent):
    assert read_yaml(write(tmp_path / "s.yaml", json.dumps(data, indent=indent))).data == data


@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_yaml(tmp_path, random):
    document = outcome_of_mangling(read_yaml, tmp_path / "s.yaml", STUDY.encode(), random)
    assert document is None or json.loads(json.dumps(document.data)) == document.data
