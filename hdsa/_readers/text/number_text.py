"""Long runs of numbers in text files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.text import limits
from hdsa._readers.text.decimals import ambiguous_number, could_be_thousands
from hdsa._readers.text.files import quoted

_CHUNK = 1 << 20  # characters split at once; a word costs far more memory than its number


@dataclass(frozen=True)
class NumberText:
    """Part of a file that holds only numbers, which may have D exponents or be `N*value`."""

    text: str
    path: Path
    first_line: int = 1

    def values(self, expected: int | None = None) -> NDArray[np.float64]:
        """The numbers. `N*` alone gives NaN. No repeat may be longer than `expected`."""
        parts, total = [np.empty(0)], 0
        for chunk in self._chunks():
            values, counts = chunk._runs(min(expected or limits.GRID_CELLS, limits.GRID_CELLS))
            total += len(values) if counts is None else int(counts.sum())
            if counts is not None:
                chunk._check_total(total)
            parts.append(values if counts is None else np.repeat(values, counts))
        return np.concatenate(parts)

    def place_of(self, index: int) -> str:
        """The file and line of the value with this index."""
        for number, line in enumerate(self.text.split("\n"), self.first_line):
            words = line.split()
            index -= sum(map(_repeats, words)) if "*" in line else len(words)
            if index < 0:
                return f"{self.path}, line {number}"
        return self.end()

    def end(self) -> str:
        """The file and line of the last value."""
        return self._place_at(len(self.text.rstrip()))

    def spaced(self, expected: int | None = None) -> "NumberText":
        """The same numbers with decimal points, separated by white space alone."""
        text = self.text
        if "," not in text and ";" not in text:
            return self
        separator = ";" if ";" in text or self._has_decimal_commas(expected) else ","
        text = re.sub(rf"(?m)^[{separator} \t]++$", "", text)
        if gap := re.search(rf"(?m)(?:^|{separator})[ \t]*+{separator}(?![,; \t]*+$)", text):
            place = replace(self, text=text)._place_at(gap.start())
            raise InputError(f"{place}: a value is missing before a '{separator}'. Fill it in.")
        text = text.replace(separator, " ")
        if "," in text:
            self._check_decimal_commas()
        return replace(self, text=text.replace(",", "."))

    def _has_decimal_commas(self, expected: int | None) -> bool:
        text = self.text
        if re.search(r",(?![0-9])|(?<![0-9]),", text):
            return False
        if re.search(r"[0-9.][ \t]+[-+0-9.]", text):
            return True
        if "." in text or re.search(r",[^,\s]*+,", text):
            return False
        if expected is None:
            raise InputError(
                f"{self._place_at(text.index(','))}: the comma may be a decimal one or separate "
                "two columns. Give `shape`, or write decimal points."
            )
        return len(text.split()) == expected

    def _check_decimal_commas(self) -> None:
        if "." in self.text:
            raise InputError(
                f"{self._place_at(self.text.index(','))}: the numbers have both commas and points. "
                "Write decimal points, and no thousands separators."
            )
        words = re.finditer(r"(?<![^\s;*])[^\s;*,]*+,[^\s;]*+", self.text)
        first = next(words)
        if could_be_thousands(first[0]) and all(could_be_thousands(word[0]) for word in words):
            raise ambiguous_number(first[0], self._place_at(first.start()))

    def _chunks(self) -> Iterator["NumberText"]:
        start, line = 0, self.first_line
        while start < len(self.text):
            space = re.compile(r"\s").search(self.text, start + _CHUNK)
            end = space.end() if space else len(self.text)
            yield NumberText(self.text[start:end], self.path, line)
            line += self.text.count("\n", start, end)
            start = end

    def _runs(self, longest: int) -> tuple[NDArray[np.float64], NDArray[np.int64] | None]:
        try:
            return _parse_runs(self.text, longest)
        except (ValueError, OverflowError):
            raise self._first_fault(longest) from None

    def _first_fault(self, longest: int) -> InputError:
        for number, line in enumerate(self.text.split("\n"), self.first_line):
            for word in () if _parses(line, longest) else line.split():
                if not _parses(word, longest):
                    return InputError(f"{self.path}, line {number}: {_fault(word, longest)}")
        return InputError(f"{self.end()}: expected only numbers up to here.")

    def _check_total(self, total: int) -> None:
        if total > limits.GRID_CELLS:
            raise InputError(
                f"{self.end()}: the repeats give {total:,} values; the limit is "
                f"{limits.GRID_CELLS:,}. Check the counts before each *."
            )
        limits.require_memory(24 * total, f"{self.end()}: repeating values {total:,} times")

    def _place_at(self, offset: int) -> str:
        return f"{self.path}, line {self.first_line + self.text.count('\n', 0, offset)}"


def without_comments(text: str) -> str:
    """Drop everything from a # to the end of its line."""
    return re.sub(r"#.*", "", text)


def _parse_runs(text: str, longest: int) -> tuple[NDArray[np.float64], NDArray[np.int64] | None]:
    if "_" in text:  # float() takes 1_0 for ten
        raise ValueError(text)
    words = text.replace("D", "e").replace("d", "e").split()
    if "*" not in text:
        return np.array(words, dtype=np.float64), None
    counts = np.array([_repeats(word) for word in words], dtype=np.int64)
    if counts.min() < 1 or counts.max() > longest:
        raise ValueError(text)
    return np.array([word.split("*", 1)[-1] or "nan" for word in words], np.float64), counts


def _repeats(word: str) -> int:
    return int(word.partition("*")[0]) if "*" in word else 1


def _parses(text: str, longest: int) -> bool:
    try:
        _parse_runs(text, longest)
    except (ValueError, OverflowError):
        return False
    return True


def _fault(word: str, longest: int) -> str:
    if re.fullmatch(r"[0-9]+\*[-+.0-9eEdD]*", word) and _parses(word.partition("*")[2], 1):
        return f"the count in {quoted(word)} must be from 1 to {longest:,}. Check it and `shape`."
    return f"{quoted(word)} is not a number. Correct it, or make it a comment."
