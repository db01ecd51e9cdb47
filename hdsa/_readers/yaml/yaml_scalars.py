"""What an unquoted YAML value means: YAML 1.2's core types, and the decimal comma."""

import math
import re

from hdsa._errors import InputError
from hdsa._readers.text import (
    COMMA_NUMBER,
    POINT_NUMBER,
    ambiguous_number,
    could_be_thousands,
    quoted,
)

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_MOST_DIGITS = 100


def plain_value(text: str, place: str) -> bool | int | float | str | None:
    """Anything that is not plainly a number or one of YAML's few words stays text."""
    if text in _WORDS:
        return _WORDS[text]
    refuse_curly_quotes(text, place)
    if re.fullmatch(r"[-+]?0[0-9]+", text):  # octal to some readers, decimal to others
        return text
    if re.fullmatch(rf"[-+]?[0-9]{{1,{_MOST_DIGITS}}}", text):
        return int(text)
    if re.fullmatch(COMMA_NUMBER, text):
        if could_be_thousands(text):
            raise ambiguous_number(text, place)
        return _finite(text.replace(",", "."), place)
    if re.fullmatch(POINT_NUMBER, text):
        return _finite(text, place)
    if re.fullmatch(r"[-+]?\.(inf|nan)", text, re.IGNORECASE):
        return _finite(text.replace(".", ""), place)
    if re.fullmatch(f"[–—]{POINT_NUMBER}", text):
        raise InputError(f"{place}: {quoted(text)} starts with a dash. Type a minus sign, -.")
    return text


def refuse_curly_quotes(text: str, place: str) -> None:
    """YAML would keep them as part of the text."""
    if text.startswith(tuple("“”„‘’‚«»")):
        raise InputError(
            f"{place}: {quoted(text)} has curly quotes, as word processors type them. "
            "Use straight quotes, or none."
        )


def _finite(text: str, place: str) -> float:
    if not math.isfinite(value := float(text)):
        raise InputError(f"{place}: {quoted(text)} is not a finite number. Give one that is.")
    return value
