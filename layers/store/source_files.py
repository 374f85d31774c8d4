"""What GDAL knows about the file behind a user's layer, and QGIS does not pass on."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from .gdal_errors import GdalError, strict_gdal

# GDAL reads a whole sheet of these at once, and reports its errors only then.
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
COPY_THE_CELLS = "Copy only the table's cells into a new sheet, or save it as a CSV file."


@dataclass(frozen=True)
class SourceFile:
    """`path` is empty for a layer that is not from a file. `sublayer` is the name or index that was chosen, if any.

    `is_one_type` says that the layer shows only one of the types of geometry that the file's has.
    """

    path: str = ""
    sublayer: str | int | None = None
    is_one_type: bool = False

    @classmethod
    def of(cls, layer: QgsVectorLayer | None) -> SourceFile:
        if layer is None or layer.providerType() != "ogr":
            return NO_FILE
        parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
        chosen = (parts.get(key) for key in ("layerName", "layerId"))
        sublayer = next((key for key in chosen if isinstance(key, (str, int))), None)
        return cls(parts.get("path") or "", sublayer, bool(parts.get("geometryType")))

    def unchosen_layers(self) -> list[str]:
        """The names of all the file's layers, if it has several and none was chosen, so QGIS took the first."""
        names = []
        if self.sublayer is None and Path(self.path).is_file():
            with suppress(GdalError), strict_gdal():
                file = gdal.OpenEx(self.path, gdal.OF_VECTOR)
                names = [
                    file.GetLayer(index).GetName() for index in range(file.GetLayerCount() if file else 0)
                ]
        names = [name for name in names if name != "layer_styles"]
        return names if len(names) > 1 else []

    def check_sheet(self) -> None:
        """Raise GdalError if it is a sheet that GDAL cannot read whole."""
        if Path(self.path).suffix.lower() in WORKBOOK_SUFFIXES and Path(self.path).is_file():
            with strict_gdal():
                book = gdal.OpenEx(self.path, gdal.OF_VECTOR)
                if book is not None and (sheet := book.GetLayer(self.sublayer or 0)) is not None:
                    sheet.GetFeatureCount()


NO_FILE = SourceFile()
