"""Searches of a tier's whole cost matrix, given a price per facility."""

from __future__ import annotations

import numpy as np

from .formulation import UNSERVED, Links
from .instance import Tier, row_blocks

GROUPS = 48


def best_values(tier: Tier, price: np.ndarray) -> np.ndarray:
    """Each source's least cost plus price; infinite where it has no link."""
    best = np.empty(len(tier.cost))
    for block in row_blocks(*tier.cost.shape):
        best[block] = (tier.cost[block] + price).min(axis=1, initial=np.inf)
    return best


def best_columns(tier: Tier, price: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """For each of the rows, the `count` columns of least cost plus price, in no order."""
    if count >= len(price):
        return np.tile(np.arange(len(price)), (len(rows), 1))
    columns = np.empty((len(rows), count), dtype=np.intp)
    for block in row_blocks(len(rows), len(price)):
        columns[block] = _least_columns(tier.cost[rows[block]] + price, count)
    return columns


def _least_columns(values: np.ndarray, count: int) -> np.ndarray:
    """Partitioning is slow, so a wide matrix is first cut down to the values that could be among the least."""
    height, width = values.shape
    if width >= 4 * GROUPS and count <= GROUPS // 2:
        minima = values[:, : width // GROUPS * GROUPS].reshape(height, -1, GROUPS).min(axis=1)
        found = np.flatnonzero(values <= np.partition(minima, count - 1, axis=1)[:, count - 1, None])
        if len(found) < GROUPS * height:
            rows, columns = np.divmod(found, width)
            starts = np.searchsorted(rows, np.arange(height))
            rank = np.arange(len(found)) - starts[rows]
            few = np.full((height, rank.max() + 1), np.nan)
            few[rows, rank] = values.ravel()[found]
            return columns[starts[:, None] + np.argpartition(few, count - 1, axis=1)[:, :count]]
    return np.argpartition(values, count - 1, axis=1)[:, :count]


def best_links(tier: Tier, price: np.ndarray, rows: np.ndarray, count: int) -> Links:
    """The `count` usable links of least cost plus price from each of the rows."""
    columns = best_columns(tier, price, rows, count)
    links = Links(np.repeat(rows, columns.shape[1]), columns.ravel())
    return links.where(np.isfinite(tier.cost[links] + price[links.columns]))


def links_within(tier: Tier, price: np.ndarray, ceiling: np.ndarray) -> Links:
    """The links whose cost plus price is below their row's ceiling."""
    found = [np.empty(0, dtype=np.intp)]
    for block in row_blocks(*tier.cost.shape):
        found.append(
            np.flatnonzero(tier.cost[block] + price < ceiling[block, None]) + block.start * len(price)
        )
    return Links(*np.divmod(np.concatenate(found), max(1, len(price))))


def unserved_links(wanted: np.ndarray) -> Links:
    rows = np.flatnonzero(wanted)
    return Links(rows, np.full(len(rows), UNSERVED))


def least_per_row(links: Links, values: np.ndarray, count: int) -> np.ndarray:
    """The positions of each row's `count` least values."""
    order = np.lexsort((values, links.rows))
    rows = links.rows[order]
    return order[np.arange(len(rows)) - np.searchsorted(rows, rows) < count]


def cheapest_of(tier: Tier, links: Links, count: int) -> Links:
    """Each source's `count` cheapest among these links."""
    links = links.where(links.columns != UNSERVED)
    return links.where(least_per_row(links, tier.cost[links], count))
