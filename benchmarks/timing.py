"""Wall and processor time of a piece of work, with the solvers' child processes included."""

from __future__ import annotations

import re
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Timed(NamedTuple):
    result: Any
    wall: float
    cpu: float


def timed(work: Callable[[], Any]) -> Timed:
    wall, cpu = time.perf_counter(), _cpu_seconds()
    result = work()
    return Timed(result, time.perf_counter() - wall, _cpu_seconds() - cpu)


def peak_mebibytes() -> float:
    """The most memory that this process has held, plus the most that any one child has."""
    return sum(usage.ru_maxrss for usage in _usages()) / 1024


def own_peak_mebibytes() -> float:
    """This program's own peak. The one in `resource` would include that of the process which started it."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _cpu_seconds() -> float:
    return sum(usage.ru_utime + usage.ru_stime for usage in _usages())


def _usages() -> list[resource.struct_rusage]:
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
