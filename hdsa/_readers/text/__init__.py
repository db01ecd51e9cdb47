"""What all readers share: opening files, decoding them, numbers in text, and limits."""

from hdsa._readers.text import limits
from hdsa._readers.text.decimals import (
    COMMA_NUMBER,
    POINT_NUMBER,
    ambiguous_number,
    could_be_thousands,
)
from hdsa._readers.text.decoding import decode, read_text, require_western
from hdsa._readers.text.files import (
    PathLike,
    damaged,
    file_size,
    library_errors,
    quoted,
    read_bytes,
    read_start,
    require_size,
    within_memory,
)
from hdsa._readers.text.limits import memory_limits
from hdsa._readers.text.number_text import NumberText, without_comments
from hdsa._readers.text.shapes import (
    Shape,
    check_shape,
    counted_values,
    not_finite,
    require_finite,
    settle_shape,
    spell,
    wrong_count,
)

__all__ = [
    "COMMA_NUMBER",
    "POINT_NUMBER",
    "NumberText",
    "PathLike",
    "Shape",
    "ambiguous_number",
    "check_shape",
    "could_be_thousands",
    "counted_values",
    "damaged",
    "decode",
    "file_size",
    "library_errors",
    "limits",
    "memory_limits",
    "not_finite",
    "quoted",
    "read_bytes",
    "read_start",
    "read_text",
    "require_finite",
    "require_size",
    "require_western",
    "settle_shape",
    "spell",
    "within_memory",
    "without_comments",
    "wrong_count",
]
