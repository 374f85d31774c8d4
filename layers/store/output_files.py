"""A report's file appears whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...engine.inputs.errors import PlannerError
from ...engine.tables.drafts import draft_folder
from .permissions import can_write

PDF, WORKBOOK = ".pdf", ".xlsx"
_READERS = {PDF: "Acrobat or another PDF viewer", WORKBOOK: "Excel"}


def check_output(path: Path) -> None:
    """Raise PlannerError for what would make the writing fail, before any work is done."""
    if path.suffix.lower() not in _READERS:
        raise PlannerError(
            f"A report is a PDF or an Excel workbook. Give {path} a name that ends in .pdf or .xlsx."
        )
    if path.is_dir():
        raise PlannerError(f"{path} is a folder. Give the report another name.")
    try:
        if path.exists():
            path.open("r+b").close()
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Where to write. The draft takes the place of `path` if the block ends well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_folder(path.parent) as folder:
            draft = Path(folder, f"draft{path.suffix.lower()}")
            yield draft
            os.replace(draft, path)
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> PlannerError:
    reader = _READERS.get(path.suffix.lower())
    if (
        isinstance(error, PermissionError)
        and reader
        and path.is_file()
        and path.stat().st_mode & stat.S_IWUSR
        and can_write(path.parent)
    ):
        return PlannerError(
            f"{path} seems to be open in {reader}, so it cannot be replaced. Close it there, or choose another name. "
            "If it is not open, you lack permission to change it."
        )
    return PlannerError(
        f"The report could not be written to {path}: {error.strerror or error}. Choose a folder where you can "
        "write and that has space."
    )
