"""Find a site over every junction of Sudbury's roads, and of a made-up state on Connecticut's.

The road graph is still to be built in each run. A run fails unless the best choice, saved as a scenario and solved
again, costs what was listed.
"""

from __future__ import annotations

import argparse
import os
import subprocess  # nosec B404: it runs this benchmark again, so that each case has its own memory and caches
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ..engine.plans.monitor import Monitor
from ..layers.planning.question import Question
from ..layers.planning.sites import FoundSites, SiteBrief, find_site, save_site, site_map
from ..layers.planning.solving import bring_up_to_date
from ..layers.scenarios.case import review_named
from ..layers.study.study import Study
from .shared_data import DATA, working_copy
from .timing import own_peak_mebibytes, timed

# The study, and the number of new garages.
CASES = (("Sudbury", 1), ("Sudbury", 3), ("Connecticut", 1))


def measure(path: Path, count: int) -> str:
    """From the study's file to the features of the map, with the road graph still to be built."""
    polls = [time.perf_counter()]

    def cancelled() -> bool:
        polls.append(time.perf_counter())
        return False

    def work() -> FoundSites:
        monitor = Monitor(cancelled)
        found = find_site(Question(Study(path).snapshot().read(), monitor=monitor), SiteBrief(count))
        site_map(found, monitor)
        return found

    found, wall, cpu = timed(work)
    memory, sites = own_peak_mebibytes(), found.sites
    (case,) = bring_up_to_date([review_named(found.inputs, save_site(found, found.best))])
    if not np.isclose(case.solved()[1].total_cost, found.best.plan.total_cost, rtol=1e-7):
        raise SystemExit("The scenario does not cost what the search said.")
    return (
        f"{len(found.places.points):>7,}{sites.solved:>7}{wall:>8.1f}{cpu:>8.1f}{memory:>6.0f}"
        f"{np.diff(polls).max():>10.2f}  {'yes' if sites.proven else 'no':<7}{found.best.saving:.3f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", type=Path, help="time this study alone")
    parser.add_argument("--count", type=int, default=1, help="with --study, the number of new garages")
    arguments = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from support.own_data import connecticut_study, routed_sudbury
    from support.qgis_app import start_qgis

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start_qgis(folder)
        if arguments.study:
            print(measure(arguments.study, arguments.count), flush=True)
            return
        if not DATA.is_dir():
            parser.error(f"{DATA} is absent; give a study of your own with --study")
        studies = {
            "Sudbury": routed_sudbury(
                folder / "Sudbury.gpkg", working_copy(DATA / "sudbury" / "sudbury_winter.gpkg")
            ),
            "Connecticut": connecticut_study(
                working_copy(DATA / "connecticut" / "ct_route_segments.geojson"), folder
            ),
        }
        print("Study         New Places Solves  Wall s   CPU s   MiB  Cancel s  Proven Saving")
        for title, count in CASES:
            command = [sys.executable, "-m", f"{__package__}.sites", "--study", str(studies[title].path)]
            ran = subprocess.run([*command, "--count", str(count)], capture_output=True, text=True)  # nosec B603
            print(f"{title:<14}{count:>3}{ran.stdout.rstrip() or ran.stderr}", flush=True)


if __name__ == "__main__":
    main()
