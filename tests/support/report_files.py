"""Reading a report's files with tools other than those that wrote them."""

import re
import subprocess
import unicodedata

from osgeo import gdal


def pdf_text(path, mode):
    return subprocess.run(["pdftotext", mode, path, "-"], capture_output=True, check=True).stdout.decode()


def pdf_words(path):
    """The left and right edge of every word, in points."""
    edges = re.findall(r'xMin="([-\d.]+)" yMin="[-\d.]+" xMax="([-\d.]+)"', pdf_text(path, "-bbox"))
    return [(float(left), float(right)) for left, right in edges]


def pdf_pages(path):
    """The lines of each page, with single spaces."""
    pages = unicodedata.normalize("NFKC", pdf_text(path, "-layout")).split("\f")[:-1]
    return [[" ".join(line.split()) for line in page.splitlines() if line.strip()] for page in pages]


def section(pages, title):
    """The lines of the pages that have this title or continue it."""
    return [line for page in pages if page[0] in (title, f"{title}, continued") for line in page]


def sheets(path):
    """Each sheet's rows as dicts. GDAL gives a column of numeric cells as numbers, and any other as text."""
    gdal.SetThreadLocalConfigOption("OGR_XLSX_HEADERS", "FORCE")
    try:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX"])
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount())]
        return {layer.GetName(): [row.items() for row in layer] for layer in layers}
    finally:
        gdal.SetThreadLocalConfigOption("OGR_XLSX_HEADERS", None)
