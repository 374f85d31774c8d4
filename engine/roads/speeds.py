"""Each line's speeds: as posted, or else by its class, or else the default.

Fields such as `FT_SPEED` and `TF_SPEED` are a pair. Values that are all under 13 look like codes: they are
reported, and not used unless the user chooses their unit. The unit is guessed by the first of these that fits:

- what the field's name, or all of its values, state;
- km/h if the speeds reach 90;
- km/h if they include 80, and at most one of 35, 45, 55, 65 and 75, to be confirmed in a study in miles;
- mph if they include one of those five, to be confirmed in a study in kilometres;
- the study's unit, to be confirmed.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..geography.straight_line import DEFAULT_METRES_PER_HOUR
from ..text.numbers import in_full, number
from ..text.wording import counted
from . import attributes, osm
from .account import Account, Guess
from .attributes import SPEED_UNITS, parse_speed, value_text

# No layer's fastest road is slower, in either unit, so smaller numbers are codes.
LEAST_TOP_SPEED = 13


class Speeds:
    """`ahead` and `back` have metres per hour for each line. `unit` is that of the layer's numbers."""

    def __init__(
        self,
        account: Account,
        words: tuple[list[str], list[str]],
        classes: Sequence[str],
        used: np.ndarray,
        is_osm: bool,
        usual_unit: str,
    ) -> None:
        """`words` has each line's speed as written, along it and against it.

        `classes` are in lower case, and `used` marks the lines that are open.
        """
        self._account, self._options, self._is_osm = account, account.options, is_osm
        options, name = self._options, self._options.speed_field
        # Where the speed field is also the class field, the table says what its values mean.
        is_coded = bool(options.class_speeds) and name.lower() == options.class_field.lower()
        distinct = {*words[0], *words[1]}
        self.looks_coded = not self._is_osm and not is_coded and self._looks_coded(distinct)
        ignored = self.looks_coded and not options.speed_unit
        self.unit = unit = options.speed_unit or self._guess_unit(
            set() if is_coded or ignored else distinct, usual_unit
        )
        self.default = (options.default_speed or 0) * SPEED_UNITS[unit] or DEFAULT_METRES_PER_HOUR
        remedy = "Give a number above 0, and no more than 150 km/h."
        table = account.table(
            options.class_speeds,
            options.class_field,
            lambda word: parse_speed(word, unit),
            "speed",
            remedy,
            classes,
        )
        built_in = {key: 1000.0 * speed for key, speed in osm.CLASS_SPEEDS.items()}
        by_class = (built_in if self._is_osm and not options.default_speed else {}) | table
        label = partial(account.values.label, options.class_field)
        listed = {text: by_class.get(text, by_class.get(label(text))) or np.nan for text in set(classes)}
        fallback = np.fromiter(map(listed.__getitem__, classes), float)
        # OpenStreetMap's bare numbers are km/h, whatever unit the user thinks in.
        posted_unit = "km/h" if self._is_osm and not options.speed_unit else unit
        parsed = {word: np.nan if ignored else parse_speed(word, posted_unit) or np.nan for word in distinct}
        ahead = np.array(list(map(parsed.__getitem__, words[0])))
        back = ahead if words[1] is words[0] else np.array(list(map(parsed.__getitem__, words[1])))
        posted = (
            np.stack([ahead, back])
            if self._is_osm
            else np.where(np.isnan([ahead, back]), [back, ahead], [ahead, back])
        )
        if is_coded:
            posted[:, ~np.isnan(fallback)] = np.nan
        speeds = np.where(np.isnan(posted), fallback, posted)
        self.ahead, self.back = np.where(np.isnan(speeds), self.default, speeds)
        self._note_speeds(np.isnan(posted[0, used]), np.isnan(speeds[0, used]))

    def _looks_coded(self, words: set[str]) -> bool:
        name = self._options.speed_field
        speeds = {n for word in words if parse_speed(word, "km/h") for n in attributes.numbers_in(word)}
        # 99 is as common a code for "unknown" as 999.
        if (
            not speeds - {99}
            or max(speeds - {99}) >= LEAST_TOP_SPEED
            or any(map(attributes.stated_unit, words))
        ):
            return False
        taken = "They were taken as speeds" if self._options.speed_unit else "They were not used"
        text = (
            f"The values of “{name}”, which go up to {in_full(max(speeds - {99}), 6)}, look like codes rather than "
            f"speeds. {taken}. Choose it as the class field too, and give each code its speed "
            "(CLASS_FIELD, CLASS_SPEEDS)."
        )
        self._account.guesses.append(Guess(name, text, False))
        return True

    def _guess_unit(self, words: set[str], usual: str) -> str:
        options, name = self._options, self._options.speed_field
        if self._is_osm or not any(parse_speed(word, "km/h") for word in words):
            words, name = (
                {value_text(speed).lower() for _, speed in options.class_speeds},
                options.class_field,
            )
            if not words:
                return attributes.stated_unit(options.speed_field.lower()) or "km/h"
        guess = attributes.weigh_speed_unit(name, words, usual)
        remedy = "" if guess.is_firm else " If that is wrong, choose the unit (SPEED_UNIT)."
        text = f"The speeds of “{name}” were taken as {guess.unit}, {guess.reason}.{remedy}"
        self._account.guesses.append(Guess(name, text, guess.is_firm))
        return guess.unit

    def _note_speeds(self, unposted: np.ndarray, by_default: np.ndarray) -> None:
        options, unit = self._options, self.unit
        shown = f"{number(round(self.default / SPEED_UNITS[unit], 1))} {unit}"
        by_class, lacking = int((unposted & ~by_default).sum()), int(by_default.sum())
        parts = [f"the class's speed on {counted(by_class, 'line')}"] if by_class else []
        if lacking or not parts:
            everywhere = not options.speed_field and not parts
            parts.append(
                f"{shown} on {'every road' if everywhere else counted(lacking, 'line') + ' with none'}"
            )
        back = f" and “{options.back_speed_field}”" if options.back_speed_field else ""
        start = (
            f"Speed field “{options.speed_field}”{back}, in {unit};"
            if options.speed_field
            else "No speed field:"
        )
        self._account.notes.insert(1, f"{start} {'; '.join(parts)}.")
