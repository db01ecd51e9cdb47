"""An Eclipse deck as a stream of keywords, with its INCLUDE files in place."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hdsa._errors import InputError
from hdsa._readers.text import POINT_NUMBER, NumberText, limits, quoted, read_text

OPERATIONS = {
    *("EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "COPY", "COPYBOX"),
    *("EQUALREG", "ADDREG", "MULTIREG", "COPYREG", "OPERATE", "OPERATER"),
}
# Other keywords whose records may start with an unquoted name.
NAMED_RECORDS = {
    *("FAULTS", "MULTFLT", "WELSPECS", "COMPDAT", "WELOPEN"),
    *("WCONPROD", "WCONHIST", "WCONINJE", "WCONINJH"),
}
BARE_REPEAT = r"\*(?![^\s,;])"
_KEYWORD = r"(?im)^[ \t]*+(?!nan\b|inf\b|infinity\b)([a-z][\w+-]*+)"
_ITEM = r"""'[^'\n]*+'|"[^"\n]*+"|/.*|[^\s/,]++"""
_FILE_NAME = r"""\s*+(?:'([^'\n]*+)'|"([^"\n]*+)"|(\S+?)(?=/?(?:\s|\Z)))\s*+/.*"""
_RECORDS = r"(?:\s*+[^/]++/.*+)*+\s*+/"
# What follows these keywords may start a line with a name, which is then not a keyword.
_OWN_TEXT = {
    "TITLE": r"\s*+.*",
    "PATHS": r"(?s).*?\n[ \t]*+/",
    "INCLUDE": _FILE_NAME,
    **dict.fromkeys(("IMPORT", "GDFILE", "GRIDUNIT", "MAPUNITS", "RPTSCHED"), r"[^/]*+/"),
    **dict.fromkeys(("SKIP", "SKIP100"), r"(?is).*?(?:\n[ \t]*+ENDSKIP|\Z)"),
    **dict.fromkeys(("RPTGRID", "RPTGRIDL", "RPTINIT", "RPTPROPS", "RPTREGS"), r"[^/]*+/"),
    **dict.fromkeys(("RPTSOL", "RPTRST", "CARFIN", "RADFIN", "RADFIN4", "REFINE"), r"[^/]*+/"),
}
_SECTIONS_AFTER_THE_GRID = {"PROPS", "REGIONS", "SOLUTION"}
_SECTIONS_AFTER_THE_ARRAYS = {"SUMMARY", "SCHEDULE"}
_MOST_ITEMS = 100


@dataclass(frozen=True)
class Record:
    """The items before a slash. None is an item left to its default."""

    items: list[str | None]
    place: str

    def item(self, index: int) -> str | None:
        return self.items[index] if index < len(self.items) else None

    def word(self, index: int, default: str = "") -> str:
        return (self.item(index) or default).upper()

    def whole_number(self, index: int) -> int:
        item = self.item(index) or ""
        if not re.fullmatch(r"[0-9]{1,18}", item):
            raise InputError(f"{self.place}: expected a whole number, not {quoted(item)}.")
        return int(item)

    def number(self, index: int, default: float | None = None) -> float:
        item = self.item(index) or ""
        if not item and default is not None:
            return default
        if not re.fullmatch(POINT_NUMBER, text := re.sub("[dD]", "e", item)):
            raise InputError(
                f"{self.place}: item {index + 1} must be a number, not {quoted(item)}."
            )
        return float(text)


@dataclass(frozen=True)
class Keyword:
    """A keyword, and the text from its name to the next keyword."""

    name: str
    body: str
    path: Path
    line: int

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def has_numbers(self) -> bool:
        return re.match(r"(?i)\s*+(?:[-+]?\.?[0-9]|nan\b)", self.body) is not None

    def has_defaults(self) -> bool:
        """Whether some of an array's values are left as they were, by `N*`."""
        return re.search(BARE_REPEAT, self.body.partition("/")[0]) is not None

    def numbers(self) -> NumberText:
        """The data of an array."""
        data, slash, after = self.body.partition("/")
        numbers = NumberText(data, self.path, self.line)
        if not slash:
            raise self.unterminated(numbers.end())
        if re.search(r"\n[ \t]*+[-+.0-9]", after):
            raise InputError(
                f"{numbers.end()}: more numbers follow the / that ends {self.name}. "
                "Remove the /, or add the keyword that they belong to."
            )
        return numbers

    def records(self) -> Iterator[Record]:
        """The records, up to an empty one."""
        items: list[str | None] = []
        for number, line in enumerate(self.body.split("\n"), self.line):
            place = f"{self.path}, line {number}"
            if re.search(r"[0-9],[0-9]", line.partition("/")[0]):
                raise InputError(f"{place}: write decimal points, and spaces between the items.")
            for word in re.findall(_ITEM, line):
                if not word.startswith("/"):
                    items += _expand(word)
                elif items:
                    yield Record(items, place)
                    items = []
                else:
                    return
        if items:
            raise self.unterminated(self.place)

    def record(self) -> Record:
        """The first record."""
        return next(self.records(), Record([], self.place))

    def unterminated(self, place: str) -> InputError:
        return InputError(
            f"{place}: {self.name} (from line {self.line}) stops without its closing /. The file "
            "is truncated, or what follows is not a number: correct it."
        )


class Deck:
    """`keywords` in the order that a simulator meets them, and the `files` they came from.

    It reaches to the end of the "grid", of the cell "arrays", or of the "schedule".
    """

    def __init__(self, text: str, path: Path, reach: Literal["grid", "arrays", "schedule"]) -> None:
        self.files = [path]
        self.keywords: list[Keyword] = []
        self._grid_section_only = reach == "grid"
        self._follows_includes = True
        self._aliases: dict[str, str] = {}
        last = {"END"} if reach == "schedule" else {"END", *_SECTIONS_AFTER_THE_ARRAYS}
        for keyword in self._expand_includes(text, [path]):
            if keyword.name in last:
                break
            self.keywords.append(keyword)

    def _expand_includes(self, text: str, chain: list[Path]) -> Iterator[Keyword]:
        for keyword in _scan(text, chain[-1]):
            if keyword.name == "ENDINC":
                return
            if keyword.name in _SECTIONS_AFTER_THE_GRID and self._grid_section_only:
                self._follows_includes = False
            if keyword.name == "PATHS":
                self._aliases |= {f"${r.item(0)}": r.item(1) or "" for r in keyword.records()}
            if keyword.name != "INCLUDE":
                yield keyword
            elif self._follows_includes:
                path, included = self._read_included(keyword, chain)
                yield from self._expand_includes(included, [*chain, path])

    def _read_included(self, keyword: Keyword, chain: list[Path]) -> tuple[Path, str]:
        if len(chain) > limits.INCLUDE_DEPTH or len(self.files) > limits.INCLUDED_FILES:
            raise InputError(
                f"{keyword.place}: INCLUDE passes the limit of {limits.INCLUDE_DEPTH} levels or "
                f"{limits.INCLUDED_FILES:,} files. Merge some of them."
            )
        path = self._included_path(keyword)
        try:
            text = read_text(path)
        except InputError as error:
            raise InputError(f"{keyword.place}: cannot INCLUDE {error}") from None
        if any(path.samefile(parent) for parent in chain):
            raise InputError(f"{keyword.place}: {path} includes itself. Remove this INCLUDE.")
        self.files.append(path)
        return path, text

    def _included_path(self, keyword: Keyword) -> Path:
        """Simulators start at the main deck's folder; other tools, at the including file's."""
        found = re.match(_FILE_NAME, keyword.body)
        name = "".join(found.groups("")).strip().replace("\\", "/") if found else ""
        name = re.sub(r"\$[\w-]+", lambda alias: self._aliases.get(alias[0], alias[0]), name)
        paths = [folder / name for folder in (self.files[0].parent, keyword.path.parent)]
        return next(filter(os.path.exists, paths), paths[0])


def _scan(text: str, path: Path) -> Iterator[Keyword]:
    text = _without_comments(text)
    pattern = re.compile(_KEYWORD)
    found = pattern.search(text)
    position, line = 0, 1
    if stray := re.search(r"(?m)^[ \t]*+[-+.0-9].*", text[: found.start() if found else None]):
        raise InputError(
            f"{path}, line {text.count('\n', 0, stray.start()) + 1}: {quoted(stray[0].strip())} "
            "comes before any keyword. Put its keyword, such as PERMX, on a line above it."
        )
    while found:
        line += text.count("\n", position, found.start())
        position = found.start()
        bare = Keyword(found[1].upper(), "", path, line)
        following = pattern.search(text, _own_text_end(bare, text, found.end()))
        body = text[found.end() : following.start() if following else None]
        keyword = Keyword(bare.name, body, path, line)
        if not following and keyword.has_numbers() and "/" not in body:
            raise keyword.unterminated(NumberText(body, path, line).end())
        if bare.name not in ("TITLE", "SKIP", "SKIP100"):
            yield keyword
        found = following


def _own_text_end(keyword: Keyword, text: str, start: int) -> int:
    """Where to look for the next keyword."""
    has_records = keyword.name in OPERATIONS or keyword.name in NAMED_RECORDS
    ending = _RECORDS if has_records else _OWN_TEXT.get(keyword.name)
    if ending is None:
        return start
    if (found := re.compile(ending).match(text, start)) is None:
        raise keyword.unterminated(keyword.place)
    return found.end()


def _without_comments(text: str) -> str:
    return re.sub(r"('[^'\n]*+')|--.*|(?m:^[ \t]*+#.*)", lambda found: found[1] or "", text)


def _expand(word: str) -> list[str | None]:
    if repeat := re.fullmatch(r"([0-9]{0,9})\*(.*)", word):
        return [repeat[2].strip("'\"") or None] * min(int(repeat[1] or 1), _MOST_ITEMS)
    return [word.strip("'\"").strip()]
