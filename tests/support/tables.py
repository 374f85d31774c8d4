"""Copies of the District 2 tables, to be saved again in other ways."""

import csv
import io
import shutil

from support.paths import DISTRICT2


def copy_district2(folder):
    return shutil.copytree(DISTRICT2, folder / "tables é")


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def write_rows(path, rows, encoding="utf-8", delimiter=","):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def write_tables(folder, **texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder
