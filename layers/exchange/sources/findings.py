"""Problems in source layers, each with the features that it is about."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....engine.inputs.errors import Problem
from .recipe import LayerRef

MOST_PER_FIELD = 50


@dataclass(frozen=True)
class Finding:
    problem: Problem
    layer_id: str = ""
    fids: Sequence[int] = ()


class Findings(list[Finding]):
    def __init__(self) -> None:
        super().__init__()
        self._counts: dict[tuple[str, str, str, bool], int] = {}

    def add(
        self,
        layer: LayerRef,
        feature: str,
        field: str,
        fault: str,
        remedy: str,
        fids: Sequence[int] = (),
        warning: bool = False,
    ) -> None:
        """Note a problem, unless there are very many of its kind already."""
        key = (layer.id, field, remedy, warning)
        self._counts[key] = self._counts.get(key, 0) + 1
        if self._counts[key] <= MOST_PER_FIELD:
            problem = Problem(layer.name, feature, field, fault, remedy, fids[0] if fids else None, warning)
            self.append(Finding(problem, layer.id, fids))

    @property
    def has_errors(self) -> bool:
        return any(not finding.problem.warning for finding in self)
