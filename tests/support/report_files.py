"""Reading a report's files with tools other than those that wrote them."""

import re
import subprocess
import unicodedata
from xml.etree import ElementTree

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


def pdf_parts(path):
    """Like `pdf_pages`, but a section that starts part-way down a page starts a new list of lines."""
    xml = subprocess.run(
        ["pdftohtml", "-xml", "-i", "-zoom", "1", "-stdout", path], capture_output=True
    ).stdout
    document = ElementTree.fromstring(xml)
    large = {
        f.get("id")
        for f in document.iter("fontspec")
        if f.get("color") == "#17407d" and int(f.get("size")) > 13
    }
    parts = []
    for page, lines in zip(document.iter("page"), pdf_pages(path)):
        titles = {
            " ".join("".join(t.itertext()).split()) for t in page.iter("text") if t.get("font") in large
        }
        starts = sorted({0, *(lines.index(title) for title in titles if title in lines)})
        parts += [lines[start:end] for start, end in zip(starts, [*starts[1:], None])]
    return parts


def filled_shares(path):
    """How far down each page its text and maps reach, as a share of the room above the footer."""
    subprocess.run(["pdftoppm", "-r", "12", "-gray", path, path.with_suffix("")], check=True)
    shares = []
    for file in sorted(path.parent.glob(f"{path.stem}-*.pgm")):
        _, size, _, pixels = file.read_bytes().split(b"\n", 3)
        width, height = map(int, size.split())
        body = [pixels[row * width : (row + 1) * width] for row in range(int(0.93 * height))]
        shares.append(max(row for row, line in enumerate(body) if min(line) < 250) / len(body))
    return shares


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
