"""The call into SciPy's HiGHS. It imports nothing from the package, so it also runs as a child's script."""

from __future__ import annotations

import io
import os
import queue
import sys
import threading
import time
import warnings
from typing import IO, Any

import numpy as np

Arrays = dict[str, Any]
OPTIMAL, STOPPED, INFEASIBLE = 0, 1, 2
# A proof for a program this small is checked without presolve, for at most so long.
MOST_VARIABLES_CHECKED, CHECK_SECONDS = 2_000, 1.0
MARK = b"depot planner arrays\n"


def call_highs(task: Arrays) -> Arrays:
    """Solve a program given as the arrays of `Program`, with `seconds`, `gap` and `nodes` (0: no limit)."""
    from scipy.sparse import csr_matrix

    at = task["rows"].astype(np.int32), task["columns"].astype(np.int32)
    matrix = csr_matrix((task["values"], at), shape=(len(task["bound"]), len(task["cost"])))
    options: Arrays = {"time_limit": float(task["seconds"])} if np.isfinite(task["seconds"]) else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return (_branch if task["integer"].any() else _simplex)(task, matrix, options)


def _simplex(task: Arrays, matrix: Any, options: Arrays) -> Arrays:
    from scipy.optimize import linprog

    equal, bound = task["equal"], task["bound"]
    rows = (matrix[~equal], bound[~equal], matrix[equal], bound[equal])
    limits = np.column_stack([task["lower"], task["upper"]])
    # The simplex method is quickest as a rule, but can crawl or stall; the interior-point method then takes over.
    quick: Arrays = {"presolve": False, "maxiter": 1000 + 5 * len(bound)}
    if equal.all():  # A plain flow, on which the simplest pivots do best.
        quick.update(simplex_dual_edge_weight_strategy="dantzig", maxiter=1000 + 2 * len(bound))
    for method, extra in (("highs-ds", quick), ("highs-ipm", {})):
        result = linprog(task["cost"], *rows, limits, method=method, options={**options, **extra})
        if result.status in (OPTIMAL, INFEASIBLE) or "time limit" in result.message.lower():
            break
    if result.status != OPTIMAL:
        return {"status": result.status, "message": result.message}
    duals = np.empty(len(bound))
    duals[equal], duals[~equal] = result.eqlin.marginals, result.ineqlin.marginals
    return {"status": OPTIMAL, "x": result.x, "duals": duals, "bound": result.fun}


def _branch(task: Arrays, matrix: Any, options: Arrays) -> Arrays:
    from scipy.optimize import Bounds, LinearConstraint, milp

    options["mip_rel_gap"] = float(task["gap"])
    if task["nodes"]:
        options["node_limit"] = int(task["nodes"])
    model = {
        "integrality": task["integer"].astype(np.uint8),
        "bounds": Bounds(task["lower"], task["upper"]),
        "constraints": LinearConstraint(
            matrix, np.where(task["equal"], task["bound"], -np.inf), task["bound"]
        ),
    }
    started = time.monotonic()
    result = milp(task["cost"], **model, options=dict(options))
    # HiGHS's presolve can call a tight model infeasible when it is not, or cut off its best answer.
    is_doubted = result.status == OPTIMAL and len(task["cost"]) <= MOST_VARIABLES_CHECKED
    if is_doubted or result.status == INFEASIBLE:
        left = max(0.01, options.get("time_limit", np.inf) - (time.monotonic() - started))
        options.update(presolve=False, time_limit=min(left, CHECK_SECONDS) if is_doubted else left)
        again = milp(task["cost"], **model, options=options)
        leeway = (options["mip_rel_gap"] + 1e-7) * max(1.0, abs(result.fun or 0.0))
        if not is_doubted or (again.x is not None and again.fun < result.fun - leeway):
            result = again
    status = STOPPED if "limit reached" in result.message.lower() else result.status
    answer = {"status": status, "message": result.message, "x": result.x, "bound": result.mip_dual_bound}
    return {name: value for name, value in answer.items() if value is not None}


def send(stream: IO[bytes], arrays: Arrays) -> None:
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    stream.write(MARK + packed.tell().to_bytes(8, "big") + packed.getvalue())
    stream.flush()


def receive(stream: IO[bytes]) -> Arrays | None:
    """The next message, or None once the other side has gone."""
    # Whatever else a Python prints as it starts comes before the mark.
    while (line := stream.readline()) and not line.endswith(MARK):
        pass
    size = int.from_bytes(stream.read(8), "big")
    data = stream.read(size)
    return dict(np.load(io.BytesIO(data))) if size and len(data) == size else None


def serve() -> None:
    """Answer tasks from standard input until it closes."""
    # Load first: on Windows, loading a library can hang while a thread reads a pipe.
    import scipy.optimize  # noqa: F401

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS prints the odd line whatever its options.
    tasks: queue.SimpleQueue[Arrays] = queue.SimpleQueue()

    def listen() -> None:
        while (task := receive(sys.stdin.buffer)) is not None:
            tasks.put(task)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    send(answers, {"ready": True})
    while True:
        send(answers, call_highs(tasks.get()))


if __name__ == "__main__":
    serve()
