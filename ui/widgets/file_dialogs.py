"""Asking the user for a file."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..preferences import Preferences
from ..text import tr
from .controls import confirm


def ask_for_file(window: QWidget, title: str, filters: str, save_as: str = "") -> Path | None:
    """A file to open or, given a suggested name, one to write. The dialog starts in the last folder used.

    A file to write has one of the filters' suffixes, and the user has agreed to replace whatever is there.
    """
    folder = Path(Preferences.get("last_folder", str(Path.home())))
    if save_as:
        name, chosen = QFileDialog.getSaveFileName(window, title, str(folder / save_as), filters)
    else:
        name, chosen = QFileDialog.getOpenFileName(window, title, str(folder), filters)
    if not name:
        return None
    typed = Path(name)
    Preferences.set("last_folder", str(typed.parent))
    path = add_suffix(typed, f"{chosen};;{filters}") if save_as else typed
    # The dialog has asked only about the name as it was typed.
    return path if path == typed or may_replace(window, path) else None


def add_suffix(typed: Path, filters: str) -> Path:
    """The path with the filters' first suffix added, unless it has one of theirs. A dot in a name is no suffix."""
    suffixes = re.findall(r"\*(\.\w+)", filters.lower())
    return typed if not suffixes or typed.suffix.lower() in suffixes else Path(f"{typed}{suffixes[0]}")


def may_replace(window: QWidget, path: Path) -> bool:
    """True if there is nothing at the path, or the user agrees to lose it."""
    return not path.exists() or confirm(window, tr("{path} exists already. Replace it?").format(path=path))
