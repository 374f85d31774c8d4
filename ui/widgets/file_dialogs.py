"""Asking the user for a file."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..preferences import Preferences
from ..text import tr
from .controls import confirm


def ask_for_file(window: QWidget, title: str, filters: str, save_as: str = "") -> Path | None:
    """A file to open or, given a suggested name, one to write. The dialog starts in the last folder used."""
    folder = Path(Preferences.get("last_folder", str(Path.home())))
    if save_as:
        name, chosen = QFileDialog.getSaveFileName(window, title, str(folder / save_as), filters)
        if name and not Path(name).suffix and (suffix := re.search(r"\*(\.\w+)", chosen)):
            name += suffix[1]
    else:
        name, _ = QFileDialog.getOpenFileName(window, title, str(folder), filters)
    if not name:
        return None
    Preferences.set("last_folder", str(Path(name).parent))
    return Path(name)


def study_path(typed: Path) -> Path:
    return typed if typed.suffix.lower() == ".gpkg" else Path(f"{typed}.gpkg")


def may_replace(window: QWidget, path: Path) -> bool:
    """True if there is nothing at the path, or the user agrees to lose it."""
    return not path.exists() or confirm(window, tr("{path} exists already. Replace it?").format(path=path))
