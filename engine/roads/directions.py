"""Which way each line may be driven, by its one-way field, the `conventions` and the user's table.

`attributes` has the spellings. An empty value is two-way, except where `junction` is `roundabout` or `circular`.
Unknown values are two-way and reported, but a field that has them and no one-way road is refused.
"""

from __future__ import annotations

from collections import Counter
from functools import partial

import numpy as np

from ..text.numbers import number
from ..text.wording import counted
from . import attributes, conventions
from .account import Account, Guess, quoted
from .attributes import BOTH, DIRECTION_NAMES, FORWARD, TURNED
from .conventions import meaning
from .values import each_distinct, junction_field

# Few real networks have a larger share of one-way lines.
MOST_ONE_WAY = 0.75
MAP_VALUES = "Say what they mean in the table of one-way values (DIRECTION_VALUES)"
_NAME_OF = {code: name for name, code in DIRECTION_NAMES.items()}
_LETTERS = {"f": "forward", "t": "backward", "n": "closed"}


class Directions:
    """`codes` has, by one-way value, what it was taken to mean, or None if it is unknown."""

    def __init__(self, account: Account, is_osm: bool) -> None:
        self._account, self._is_osm, self._name = account, is_osm, account.options.direction_field
        self.codes: dict[str, int | None] = {}
        remedy = f"Use one of: {', '.join(DIRECTION_NAMES)}."
        self._mapped = account.table(
            account.options.direction_values, self._name, _direction_name, "direction", remedy
        )
        rows = (
            conventions.rows_for(self._name, account.values.names, role) for role in ("direction", "node")
        )
        self._rows = [row for found in rows for row in found if row.meanings]

    def mapped_tag(self, word: str) -> dict[str, str]:
        """OpenStreetMap's tag for a value that the user's table has."""
        return {"oneway": self._mapped[word]} if word in self._mapped else {}

    def of_centrelines(self) -> np.ndarray:
        values, name, mapped = self._account.values, self._name, self._mapped
        words = values.words(name, "oneway")
        counts, codes = Counter(words), attributes.direction_codes(words)
        for word in counts:
            label = values.label(name, word)
            if word in mapped or (label and label in mapped):
                codes[word] = DIRECTION_NAMES[mapped[word if word in mapped else label]]
            elif label:
                codes[word] = _labelled_direction(word, codes[word], label)
            elif found := meaning(self._rows, word):
                codes[word] = DIRECTION_NAMES[found]
        self.codes = codes
        known = {word: BOTH if code is None else code for word, code in codes.items()}
        direction = np.array(list(map(known.__getitem__, words)), np.uint8)
        if name and "" in counts and "" not in mapped and (field := junction_field(values.names)):
            junctions = values.words(field, "junction")
            direction[[not w and j in ("roundabout", "circular") for w, j in zip(words, junctions)]] = FORWARD
        self.caution_unknown(counts)
        if not self._account.options.other_fields:
            return direction
        if not name:
            self._caution_unchosen()
        return self._narrowed(direction) if name else direction

    def caution_unknown(self, counts: Counter[str]) -> None:
        name, codes = self._name, self.codes
        unknown = Counter({word: counts[word] for word, code in codes.items() if code is None})
        examples = quoted(word for word, _ in unknown.most_common(3))
        if unknown and not self._is_osm and not self._mapped and set(codes.values()) <= {None, BOTH}:
            fault = f"Values such as {examples} do not say which way a road runs."
            raise self._account.values.error(name, fault, f"{MAP_VALUES}; or choose another field, or none.")
        if unknown:
            lines = counted(sum(unknown.values()), "line")
            text = f"Unknown values of “{name}”, such as {examples}, were taken as two-way on {lines}. {MAP_VALUES}."
            self._account.guesses.append(Guess(name, text, False))

    def note(self, used: np.ndarray, by_rules: bool) -> None:
        """Say what came of it for the lines in use. `by_rules` is for a layer that needs no one-way field."""
        account, name = self._account, self._name
        closed, forward, backward, _ = np.bincount(used, minlength=4).tolist()
        summary = counted(forward + backward, "one-way line") + (
            f", {number(closed)} closed" if closed else ""
        )
        if not name:
            implied = f"{summary}, by {'its rules' if by_rules else 'class'}."
            account.notes.insert(
                0, f"No one-way field: {implied if forward + backward else 'every road is two-way.'}"
            )
            return
        account.notes.insert(0, f"One-way field “{name}”: {summary}.")
        if self._is_osm or self._mapped or not forward + backward + closed:
            return
        share = f"{number(forward + backward + closed)} of {counted(len(used), 'line')} are one-way or closed"
        if self._rows and all(meaning(self._rows, word) for word in self.codes):
            text = f"{share}, reading “{name}” as in {self._rows[0].source}."
            account.guesses.append(Guess(name, text, is_firm=True, closes_roads=True))
            return
        strict = [word for word, code in self.codes.items() if code not in (None, BOTH)]
        text = f"{share}, by {quoted(sorted(strict)) or 'their costs'} in “{name}”."
        # A lone letter may stand for true, false or no, and a number for anything.
        vague = {"f", "t", "n"}.intersection(strict) and not {"b", "ft", "tf"} & self.codes.keys()
        is_firm = forward + backward + closed <= MOST_ONE_WAY * len(used) and not (
            vague and name not in account.values.domains
        )
        remedy = "" if is_firm else f" {MAP_VALUES} if that is wrong."
        account.guesses.append(Guess(name, text + remedy, is_firm, closes_roads=True))

    def _narrowed(self, direction: np.ndarray) -> np.ndarray:
        values = self._account.values
        for name in conventions.fields_of_role(values.names, "narrows"):
            if name.lower() != self._name.lower() and name in values.columns:
                rows = conventions.rows_for(name, values.names, "narrows")
                found = each_distinct(partial(meaning, rows), values.words(name, ""))
                allowed = np.array([DIRECTION_NAMES.get(word, BOTH) for word in found], np.uint8)
                direction = np.where(
                    np.array(found) == "turned", np.take(TURNED, direction), direction & allowed
                )
        return direction.astype(np.uint8)

    def _caution_unchosen(self) -> None:
        values = self._account.values
        for name in filter(values.columns.__contains__, conventions.one_way_like(values.names)):
            words = {word for word in values.labels(name) if not conventions.is_compass(word)}
            if words and set(attributes.direction_codes(words).values()) != {BOTH}:
                self._account.cautions.append(
                    f"“{name}”, with values such as {quoted(sorted(words)[:3])}, was not used, so every road is "
                    "two-way. If it says which way roads run, choose it as the one-way field (DIRECTION_FIELD), and "
                    "give its values their meaning (DIRECTION_VALUES)."
                )


def _direction_name(word: str) -> str | None:
    """One of DIRECTION_NAMES, for what the user wrote."""
    code = attributes.direction_of(word) if word else None
    return _LETTERS.get(word) or (None if code is None else _NAME_OF[code])


def _labelled_direction(word: str, code: int | None, label: str) -> int | None:
    """A domain's label says what its code means, unless it says only "one way" and the code says which."""
    found = attributes.direction_of(label)
    if found is None:
        return None if word.isdigit() and word != "0" else code
    return code if found == FORWARD and code == attributes.BACKWARD else found
