"""A folder of CSV files as raw tables."""

from __future__ import annotations

import csv
from os import PathLike
from pathlib import Path

from ..errors import PlannerError
from ..schema import TABLES
from .table import Table


def read_folder(folder: str | PathLike[str]) -> dict[str, Table]:
    paths = {name: Path(folder, f"{name}.csv") for name in TABLES}
    tables = {name: read_csv(path, name) for name, path in paths.items() if path.is_file()}
    if not tables:
        raise PlannerError(f"{folder} has no study tables. Choose the folder that holds garages.csv.")
    return tables


def read_csv(path: Path, name: str) -> Table:
    with path.open(encoding="utf-8-sig", newline="") as file:
        records = list(csv.DictReader(file))
    return Table(name, Table.from_records(name, records).columns, range(2, len(records) + 2))
