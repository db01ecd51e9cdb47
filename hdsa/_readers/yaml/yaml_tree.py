"""A tree built from PyYAML's events, so that limits apply before anything is expanded."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import yaml

from hdsa._errors import InputError
from hdsa._readers.text import limits, quoted, require_western
from hdsa._readers.yaml.yaml_scalars import plain_value, refuse_curly_quotes

_STRING_TAG = "tag:yaml.org,2002:str"
_UNPRINTABLE = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"


@dataclass(frozen=True)
class Node:
    """A scalar, a list of nodes or a dict of nodes. `size` and `depth` count through aliases."""

    value: Any
    line: int
    size: int = 1
    depth: int = 0

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(str(key))
        if isinstance(self.value, list) and str(key).isdecimal() and int(key) < len(self.value):
            return self.value[int(key)]
        return None

    def plain(self) -> Any:
        """A copy in which aliases share nothing, so that setting one key changes no other."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value


def parse_tree(text: str, place: Callable[[int], str], *, guessed_encoding: bool = False) -> Node:
    """Parse one document. `place` words a line number for messages."""
    if found := re.search(_UNPRINTABLE, text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{place(line)}: delete the invisible character {quoted(found[0])}.")
    builder = _Builder(text, place, guessed_encoding)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, builder.lines, place) from None


class _Builder:
    def __init__(self, text: str, place: Callable[[int], str], guessed_encoding: bool) -> None:
        self.events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.lines = text.split("\n")
        self.place = place
        self.guessed_encoding = guessed_encoding
        self.anchors: dict[str, Node] = {}
        self.values = 0

    def document(self) -> Node:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if node.value is not None:
                    documents.append(node)
            if len(documents) > 1:
                raise self.error(event, "a second document starts here. Remove the `---`.")
        return documents[0] if documents else Node(None, 1)

    def node(self, event: Any, level: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        self.count(event, 1)
        self.check_depth(event, level)
        if event.tag not in (None, _STRING_TAG):
            raise self.error(event, f"tags such as {quoted(event.tag)} are not read. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            node = Node(self.scalar(event), _line(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self.sequence(event, level)
        else:
            node = self.mapping(event, level)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def alias(self, event: Any) -> Node:
        if event.anchor not in self.anchors:
            raise self.error(
                event, f"*{event.anchor} refers to no complete &{event.anchor} above. Define it."
            )
        self.count(event, self.anchors[event.anchor].size)
        return replace(self.anchors[event.anchor], line=_line(event))

    def scalar(self, event: Any) -> Any:
        if event.style or event.tag:
            return self.text(event)
        return plain_value(self.text(event), self.place(_line(event)))

    def text(self, event: Any) -> str:
        if event.style == '"' and re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", event.value):
            raise self.error(
                event,
                f"in double quotes, a backslash gives {quoted(event.value)}. Write paths with /.",
            )
        if self.guessed_encoding:
            require_western(event.value, self.place(_line(event)), "Save it as UTF-8.")
        return event.value

    def sequence(self, start: Any, level: int) -> Node:
        events, items = [], []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            events.append(event)
            items.append(self.node(event, level + 1))
        if start.flow_style:
            self.check_list_commas(events)
        return self.collection(start, items, items)

    def mapping(self, start: Any, level: int) -> Node:
        entries: dict[str, Node] = {}
        previous = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.key(event)
            if start.flow_style:
                self.check_colon(event, previous)
            if key in entries:
                raise self.error(
                    event,
                    f"the key {quoted(key)} is a duplicate of the one on line "
                    f"{entries[key].line}. Keep one of them.",
                )
            previous = next(self.events)
            entries[key] = replace(self.node(previous, level + 1), line=_line(event))
        merged = self.merged(entries.pop("<<")) if "<<" in entries else {}
        entries = merged | entries
        return self.collection(start, entries, list(entries.values()))

    def key(self, event: Any) -> str:
        if not isinstance(event, yaml.ScalarEvent):
            raise self.error(event, "a key must be a name. Check the brackets and colons.")
        if not event.style:
            refuse_curly_quotes(event.value, self.place(_line(event)))
        return self.text(event)

    def merged(self, node: Node) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for source in reversed(node.value) if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise InputError(f"{self.place(node.line)}: `<<` takes a mapping, as `<<: *name`.")
            entries |= source.value
        return entries

    def collection(self, start: Any, value: Any, children: list[Node]) -> Node:
        size = 1 + sum(child.size for child in children)
        depth = 1 + max((child.depth for child in children), default=0)
        self.check_depth(start, depth)
        return Node(value, _line(start), size, depth)

    def count(self, event: Any, size: int) -> None:
        self.values += size
        if self.values > limits.YAML_VALUES:
            raise self.error(
                event,
                f"with its aliases expanded, the file passes the limit of {limits.YAML_VALUES:,} "
                "values. Move long lists of points into CSV files.",
            )

    def check_depth(self, event: Any, depth: int) -> None:
        if depth > limits.YAML_DEPTH:
            raise self.error(
                event, f"nesting passes the limit of {limits.YAML_DEPTH} levels. Check brackets."
            )

    def check_colon(self, key: Any, previous: Any) -> None:
        """In braces, whatever follows a stray comma would become a key without a value."""
        end = key.end_mark
        if re.compile(r"\s*:").match(self.lines[end.line], end.column):
            return
        if previous is not None and _split_number(previous, key):
            raise self.decimal_comma(previous, key)
        raise self.error(
            key,
            f"{quoted(key.value)} is not `key: value`. Put a space after the colon, and quotes "
            "around a value that has a comma.",
        )

    def check_list_commas(self, events: list[Any]) -> None:
        """[0,5, 1,5] may be two numbers; [0,5,1,5] and [0, 5, 1, 5] are four."""
        pairs = [pair for pair in pairwise(events) if _line(pair[0]) == _line(pair[1])]
        split = [pair for pair in pairs if _split_number(*pair)]
        if split and (
            any(not _touch(*pair) for pair in pairs) or any(";" in pair[1].value for pair in split)
        ):
            raise self.decimal_comma(*split[0])

    def decimal_comma(self, whole: Any, fraction: Any) -> InputError:
        return self.error(
            whole,
            f"{quoted(f'{whole.value},{fraction.value}')} looks like a decimal comma, but inside "
            "brackets a comma separates entries. Write a decimal point, or a space after it.",
        )

    def error(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.place(_line(event))}: {problem}")


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _touch(first: Any, second: Any) -> bool:
    return second.start_mark.column == first.end_mark.column + 1


def _split_number(first: Any, second: Any) -> bool:
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second))
        and _touch(first, second)
        and re.search(r"(?<![.0-9])[0-9]+$", first.value[-30:]) is not None
        and re.match(r"[0-9]+(?![.0-9])", second.value) is not None
    )


def _syntax_error(
    error: yaml.MarkedYAMLError, lines: list[str], place: Callable[[int], str]
) -> InputError:
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    numbers = [min(mark.line, len(lines) - 1) for mark in marks] or [0]
    for number in numbers:
        if cause := _likely_cause(lines[number]):
            return InputError(f"{place(number + 1)}: {cause}")
    context = f" {error.context} from line {numbers[-1] + 1}" if error.context else ""
    return InputError(
        f"{place(numbers[0] + 1)}: not valid YAML at {quoted(lines[numbers[0]].strip())}: "
        f"{error.problem}{context}. Check the indentation, colons, brackets and quotes."
    )


def _likely_cause(line: str) -> str | None:
    if re.match(r" *\t", line):
        return "the line is indented with a tab, which YAML forbids. Indent with spaces."
    if re.search(r'"[^"]*\\', line):
        return "in double quotes, a backslash starts an escape. Write paths with /."
    if re.search("[“”„‘’]", line):
        return "the line has curly quotes, as word processors type them. Use straight quotes."
    return None
