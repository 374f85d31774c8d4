"""Make the pictures in docs/images by using the real desktop: scripts/run python scripts/screenshots.py"""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def main(user: Any) -> None:
    """Runs inside QGIS, and follows docs/tutorial.md."""
    from qgis.PyQt.QtCore import QPoint
    from qgis.PyQt.QtWidgets import QApplication, QDialog

    from support.qgis_app import click, drag, move, place_pixel

    def at(kind: str, id: str) -> QPoint:
        return place_pixel(user.bench, kind, id)

    def shoot(name: str, widget: Any = None) -> None:
        move(user.canvas, QPoint(2, 2))
        user.settle()
        user.screenshot(name, widget)

    def dialog() -> Any:
        return next(window for window in user.window.findChildren(QDialog) if window.isVisible())

    user.press("Open sample")
    shoot("sample")
    user.press("Why?")
    click(user.canvas, at("sector", "SEC13"))
    shoot("why")
    user.bench.choose_sector(None)
    user.press("Solve as I edit")
    user.press("Facility")
    click(user.canvas, at("garage", "GAR47"))
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if "garage" in action.text()).trigger()
    menu.close()
    shoot("shortfall")
    user.press("Undo", user.dock)
    user.press("Fix")
    drag(user.canvas, at("sector", "SEC29"), at("garage", "GAR39"))
    user.settle()
    user.tab("Pins")
    user.dock.pins.list.setCurrentRow(0)
    user.press("What does it cost?")
    shoot("pin")
    user.press("Undo", user.dock)
    user.settle()
    user.tab("Scenarios")
    user.press("Compare")
    user.settle()
    shoot("comparison", dialog())
    dialog().close()
    user.tab("Explore")
    user.press("What if each facility closed?")
    user.settle()
    shoot("closures", dialog())


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "tests"))
    from support.desktop import run_in_desktop

    # Not under the temporary folder, where QGIS marks every layer as temporary.
    with tempfile.TemporaryDirectory(dir=Path.home()) as folder:
        run_in_desktop(__file__, folder)
        (ROOT / "docs" / "images").mkdir(exist_ok=True)
        for picture in sorted(Path(folder).glob("*.png")):
            print(shutil.copy(picture, ROOT / "docs" / "images"))
