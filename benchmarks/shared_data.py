"""The public data in ../shared/data, which is not part of the repository.

Tests and benchmarks get copies, since QGIS and GDAL write to a GeoPackage, and beside it, merely by opening it.
"""

from __future__ import annotations

import atexit
import shutil
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_folders: list[str] = []


def working_copy(source: Path) -> Path:
    """A new copy of a file, or of a folder's files, under the same name. It lasts as long as this process."""
    _folders.append(tempfile.mkdtemp(prefix="depot-planner-data-"))
    copy = Path(_folders[-1], source.name)
    for file in filter(Path.is_file, [source, *source.rglob("*")]):
        target = copy / file.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    return copy


@atexit.register
def remove_copies() -> None:
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)
