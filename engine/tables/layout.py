"""How a text table was saved: its encoding, its separator and the line of its header."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ..inputs.errors import InputError, Problem
from ..inputs.schema import LARGEST_FILE_BYTES
from ..text.numbers import in_full
from .grid import HEADER_WITHIN_ROWS, header_score

LEGACY_ENCODING = "cp1252"
_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_UTF8 = "Save the file as “CSV UTF-8”."


class TextLayout(NamedTuple):
    encoding: str
    separator: str
    lines_above: int


def find_layout(path: Path, name: str) -> TextLayout:
    """The header is the line that names most columns of the table `name`, or else the first with several cells."""
    with reading(path, name), path.open("rb") as binary:
        if path.stat().st_size > LARGEST_FILE_BYTES:
            fault = f"{path.name} is larger than the limit, {in_full(LARGEST_FILE_BYTES / 1e9, 6)} GB."
            raise InputError([Problem(name, "", "", fault, "Leave out the pairs that are too far apart.")])
        encoding = _find_encoding(binary, name)
        binary.seek(0)
        lines = enumerate(io.TextIOWrapper(binary, encoding, newline=""))
        top = list(islice(((at, line[:4096]) for at, line in lines if line.strip()), HEADER_WITHIN_ROWS))
    if not top:
        return TextLayout(encoding, ",", 0)

    def score(separator: str, line: str) -> int:
        return header_score(name, line.split(separator))

    def first_with_cells(separator: str) -> int:
        filled = ((at, sum(bool(cell.strip()) for cell in line.split(separator))) for at, line in top)
        return next((at for at, cells in filled if cells > 1), top[-1][0] + 1)

    separator = max(_SEPARATORS, key=lambda s: (max(score(s, line) for _, line in top), -first_with_cells(s)))
    at, line = max(top, key=lambda row: score(separator, row[1]))
    # One known name could be a value, such as "open".
    if score(separator, line) < 2:
        at = min(first_with_cells(separator), top[-1][0])
    return TextLayout(encoding, separator, at)


@contextmanager
def reading(path: Path, name: str) -> Iterator[None]:
    """Turn a failure to read or decode the file of a table into an InputError."""
    try:
        yield
    except OSError as error:
        fault = f"{path.name} cannot be read: {error.strerror}."
        raise InputError([Problem(name, "", "", fault, "Close it in other programs.")]) from error
    except UnicodeError as error:
        fault = f"{path.name} is not in one of the encodings UTF-8, UTF-16 and Windows-1252 throughout."
        raise InputError([Problem(name, "", "", fault, _SAVE_AS_UTF8)]) from error


def _find_encoding(file: Any, name: str) -> str:
    start = file.read(4096)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError([Problem(name, "", "", "The file is a workbook with a CSV name.", _SAVE_AS_UTF8)])
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    file.seek(0)
    try:
        for _ in codecs.iterdecode(iter(lambda: file.read(1 << 22), b""), "utf-8"):
            pass
    except UnicodeError as error:
        # Real UTF-8 beside the bad byte shows that two encodings are mixed.
        if not getattr(error, "object", b"").decode("utf-8", "ignore").isascii():
            raise
        return LEGACY_ENCODING
    return "utf-8-sig"
