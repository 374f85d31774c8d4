"""The time to read road layers, beside another checkout's. The two take turns in one process."""

from __future__ import annotations

import argparse
import gzip
import importlib
import importlib.util
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsVectorLayer

from .road_accuracy import DATA
from .timing import timed


def load_checkout(folder: Path) -> str:
    """Import it as a package, and give that package's name."""
    spec = importlib.util.spec_from_file_location("other_checkout", folder / "__init__.py")
    if spec is None or spec.loader is None:
        raise SystemExit(f"{folder} is not a checkout")
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    return spec.name


def reading(package: str, layer: QgsVectorLayer) -> Callable[[], object]:
    """From the open layer to its lines, with the options that are guessed for it."""
    engine, options, readers, roads = (
        importlib.import_module(f"{package}.{name}")
        for name in (
            "engine",
            "engine.roads.options",
            "layers.travel.layer_reader",
            "layers.travel.roads.layer",
        )
    )
    guessed = options.guess_road_options(layer.fields().names())
    return partial(roads.read_road_layer, readers.LayerReader.of_layer(layer), guessed, engine.Monitor())


def compare_reading(sources: dict[str, str], other: str, repeats: int) -> None:
    print(f"{'Median processor seconds':28}{'this':>8}{'other':>8}{'ratio':>8}")
    for title, source in sources.items():
        layer = QgsVectorLayer(source, title, "ogr")
        works = [reading(package, layer) for package in (str(__package__).split(".")[0], other)]
        runs = [[timed(work).cpu for work in works] for _ in range(repeats)]
        ours, theirs = map(statistics.median, zip(*runs))
        # The machine's speed drifts, so each run is set against its neighbour.
        ratio = statistics.median(mine / other for mine, other in runs)
        print(f"{title:28}{ours:8.3f}{theirs:8.3f}{ratio:8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder with osm/ and sudbury/")
    parser.add_argument("--repeats", type=int, default=21)
    arguments = parser.parse_args()
    for path in (arguments.data / "osm", arguments.data / "sudbury", arguments.other / "__init__.py"):
        if not path.exists():
            parser.error(f"{path} is absent")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], False)
    application.initQgis()
    with tempfile.TemporaryDirectory() as folder:
        bayreuth = Path(folder, "bayreuth.osm")
        bayreuth.write_bytes(gzip.decompress((arguments.data / "osm" / "north_bayreuth.osm.gz").read_bytes()))
        sources = {
            "Sudbury": f"{arguments.data / 'sudbury' / 'sudbury_winter.gpkg'}|layername=roads",
            "North Bayreuth (.osm)": f"{bayreuth}|layername=lines",
            "Andorra": str(arguments.data / "osm" / "andorra_roads.gpkg"),
        }
        compare_reading(sources, load_checkout(arguments.other), arguments.repeats)
    application.exitQgis()


if __name__ == "__main__":
    main()
