"""How soon a solve in a thread stops when cancelled, and the longest that it holds up the main thread."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from depot_planner.engine import Cancelled, Monitor, choose_sites, solve, solver_status

from .generate import generate, with_fixed_costs
from .solve import plain_highs

TICK = 0.005


def watch(work: Callable[..., Any], cancel_after: float) -> tuple[float, float]:
    """The seconds from cancelling to the end of the work, and the longest pause of this thread."""
    stop = threading.Event()

    def run() -> None:
        with suppress(Cancelled):
            work(monitor=Monitor(stop.is_set))

    thread, longest = threading.Thread(target=run), 0.0
    last = time.perf_counter()
    due = last + cancel_after
    thread.start()
    while thread.is_alive():
        time.sleep(TICK)
        now = time.perf_counter()
        longest, last = max(longest, now - last), now
        if now >= due:
            stop.set()
    return max(0.0, last - due), longest


def main() -> None:
    import scipy

    print(f"SciPy {scipy.__version__}")
    middling = generate((30, 150, 1000))
    pause = watch(lambda monitor: plain_highs(middling), 0.0)
    print(f"A plain call to SciPy's HiGHS: {pause[0]:.2f} s to return, longest pause {pause[1]:.2f} s")
    cases: dict[str, Callable[..., Any]] = {
        "huge solve": partial(solve, generate("huge", "clustered", 1.01)),
        "state site choice": partial(choose_sites, with_fixed_costs(generate(seed=3))),
        "large whole sectors": partial(solve, generate("large"), whole_sectors=True, time_limit=60),
    }
    for name, work in cases.items():
        for solver in solver_status().working:
            stops, pauses = zip(*(watch(partial(work, solver=solver), after) for after in (0.3, 1.5, 4.0)))
            print(
                f"{name:20}{solver:6} stops within {max(stops):.2f} s, longest pause {max(pauses):.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
