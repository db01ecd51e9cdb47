"""Single numbers as people type them, with a decimal point or a decimal comma."""

import re

from hdsa._errors import InputError
from hdsa._readers.text.files import quoted

POINT_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
COMMA_NUMBER = r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?"


def could_be_thousands(text: str) -> bool:
    """Whether the one mark in a number such as 1,500 or 1.500 might group its digits."""
    return re.fullmatch(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}", text) is not None


def ambiguous_number(text: str, place: str) -> InputError:
    """The error for a number that `could_be_thousands`."""
    whole, decimal = re.sub("[.,]", "", text), float(text.replace(",", "."))
    return InputError(
        f"{place}: {quoted(text)} is ambiguous: its mark may be a decimal one or separate "
        f"thousands. Write {whole}, or {decimal:.4f} for the decimal."
    )
