"""A column that repeats a few texts many times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CodedColumn:
    """`texts` are distinct and in order, with None first. `codes` has each row's position among them."""

    texts: Sequence[str | None]
    codes: np.ndarray

    @classmethod
    def of(cls, column: Sequence[str | None] | CodedColumn) -> CodedColumn:
        if isinstance(column, CodedColumn):
            return column
        texts = sorted(set(column), key=lambda text: text or "")
        positions = {text: position for position, text in enumerate(texts)}
        return cls(texts, np.fromiter(map(positions.__getitem__, column), np.intp, len(column)))

    def __getitem__(self, row: int) -> str | None:
        return self.texts[self.codes[row]]
