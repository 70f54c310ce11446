"""Which columns give a place."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from goldenhour_base.arrays import Floats
from scenarios.tables.columns.choices import Choices, best
from scenarios.tables.columns.words import Words, key
from scenarios.tables.places import distance_km, on_earth, pairs_in
from scenarios.tables.table import Column

Near = tuple[float, float] | None
Owner = Callable[[Words], int | None]
"""How surely a header's other words name the wanted place, from 1; 0 if they do not say; None for another."""

_AXES = frozenset(("lat", "lon", "x", "y", "location", "minute", "second"))
_SAME_KM, _CITY_KM = 0.3, 300
_MOST_AXES, _MOST_STATIONS = 12, 60
_CLOCK = re.compile(r"\d[-/.]\d\d?[-/.]\d+[ T]\d\d?:\d\d")


@dataclass(frozen=True)
class _Candidate:
    """A latitude's column and a longitude's, or one column that holds both."""

    columns: tuple[Column, ...]
    near: Near

    @cached_property
    def words(self) -> Words:
        """Those that say whose place it is."""
        all_words = [column.words for column in self.columns]
        meanings = frozenset().union(*(words.meanings for words in all_words))
        return Words(meanings - _AXES, max((words.unknown for words in all_words), key=len))

    @cached_property
    def points(self) -> Floats:
        if len(self.columns) == 2:
            points = np.array([column.numbers for column in self.columns]).T
        else:
            places = pairs_in(self.columns[0].cells, self.columns[0].header, "")
            points = np.array([places.lat, places.lon]).T
        points[~np.isfinite(points).all(axis=1) | ~points.any(axis=1)] = np.nan
        return points

    @property
    def given(self) -> Floats:
        return np.asarray(self.points[np.isfinite(self.points[:, 0])])

    @cached_property
    def in_degrees(self) -> bool:
        return _are_degrees(self.given, self.near) or _are_degrees(self.given[:, ::-1], self.near)

    @property
    def form(self) -> int:
        words = self.columns[0].words
        return 2 * words.say("lat") + words.say("y") if len(self.columns) == 2 else 0

    def agrees_with(self, other: "_Candidate") -> bool:
        """Whether both give the same places, in any system. Too few rows to tell count as agreement."""
        both = np.isfinite(self.points + other.points).all(axis=1)
        ours, theirs = (each.points[both] for each in sorted((self, other), key=lambda c: not c.in_degrees))
        if self.in_degrees and other.in_degrees and both.any():
            away = min(np.median(np.hypot(*(ours - each).T)) for each in (theirs, theirs[:, ::-1]))
            return bool(111 * away < _SAME_KM)
        if both.sum() < 4:
            return True
        # Within a city, one system is nearly a linear function of another.
        ours, theirs = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
        residuals = ours - theirs @ np.linalg.lstsq(theirs, ours)[0]
        return bool(np.median(np.hypot(*residuals.T)) <= 0.1 * np.median(np.hypot(*ours.T)))


def _are_degrees(points: Floats, near: Near) -> bool:
    lat, lon = points.T
    fits = distance_km(lat, lon, near) < _CITY_KM if near else on_earth(lat, lon)
    return bool(len(points) and fits.mean() >= 0.5)


def choose_place(
    choices: Choices, prefix: str, owner: Owner, near: Near = None, *, needed: bool = True
) -> None:
    """Add the fields `lat` and `lon`, or `location`, after `prefix` to `choices`.

    `owner` judges whose place a header names, and `near` is the city's (lat, lon). A place that is `needed`
    and not found refuses the table. Columns that give the same places again become the fields after
    `spare_`, for rows that lack the first.
    """
    names = [f"{prefix}{name}" for name in ("lat", "lon", "location")]
    named = [choices.named.get(name) for name in names]
    if named[2] or (named[0] and named[1]) or (not needed and "" in named):
        return
    free = choices.free()
    found = (
        list(_axis_pairs(free, [choices.column(name) for name in names[:2]], near))
        if "" not in named[:2]
        else []
    )
    if not (named[0] or named[1] or named[2] == ""):
        found += [_Candidate((column,), near) for column in free if _holds_pairs(column)]
    ranks = {each: _rank(each, owner, names) for each in found}
    fitting = sorted((each for each in found if ranks[each]), key=ranks.__getitem__, reverse=True)
    top = best(fitting, lambda each: ranks[each][:-1])
    if top and all(top[0].agrees_with(other) for other in top[1:]):
        _take(choices, prefix, top[0], fitting)
    elif needed:
        _refuse(choices, prefix, top or found, ambiguous=bool(top))
    else:
        for name, columns in _by_field(prefix, top).items():
            choices.leave(name, columns)


def _rank(candidate: _Candidate, owner: Owner, names: Sequence[str]) -> tuple[int, ...]:
    """Empty for one that is not the place. The last figure only orders those that agree."""
    sure = owner(candidate.words)
    is_own = key(candidate.columns[0].header) in map(key, names)
    is_worded = candidate.columns[0].words.say("lat|lon|x|y|location")
    has_values = bool(len(candidate.given))
    if sure is None or not (sure or candidate.in_degrees or (is_worded and has_values)):
        return ()
    if not (sure and is_worded):
        places = len(np.unique(candidate.given, axis=0))
        # A few places for many rows are stations or districts.
        if places < min(len(candidate.given) / 10, _MOST_STATIONS) or not (
            is_worded or _has_sure_order(candidate)
        ):
            return ()
    return (
        has_values,
        bool(sure),
        is_own and len(candidate.columns) == 2,
        sure,
        sure and candidate.form,
        candidate.form,
    )


def _has_sure_order(candidate: _Candidate) -> bool:
    if len(candidate.columns) == 1:
        return candidate.in_degrees
    return candidate.in_degrees and not _are_degrees(candidate.given[:, ::-1], candidate.near)


def _take(choices: Choices, prefix: str, chosen: _Candidate, fitting: list[_Candidate]) -> None:
    others = [each for each in fitting if each is not chosen and set(each.columns).isdisjoint(chosen.columns)]
    same = [
        each
        for each in others
        if each.agrees_with(chosen)
        and (not each.words.unknown or np.isfinite(each.points + chosen.points).any())
    ]
    choices.leave(next(iter(_by_field(prefix, [chosen]))), [e.columns[0] for e in others if e not in same])
    first, *spares = sorted([chosen, *same], key=lambda each: not each.in_degrees)
    spares = best(spares, lambda each: len(each.given))[:1] if not prefix else []
    for start, candidate in zip((prefix, "spare_"), (first, *spares), strict=False):
        for name, columns in _by_field(start, [candidate]).items():
            if name not in choices.table:
                choices.take(name, columns[0])


def _refuse(choices: Choices, prefix: str, likely: list[_Candidate], *, ambiguous: bool) -> None:
    fields = _by_field(prefix, [each for each in likely if len(each.columns) == len(likely[0].columns)])
    if ambiguous:
        shown = " or in ".join(" and ".join(repr(c.header) for c in each.columns) for each in likely[:4])
        return choices.lack(f"the place is ambiguous, as it could be in {shown}", fields)
    halves = {
        f"{prefix}{axis}": [column for column in choices.free() if column.words.say(pattern)]
        for axis, pattern in (("lat", "lat|y"), ("lon", "lon|x"))
        if f"{prefix}{axis}" not in choices.table
    }
    absent = [name for name, columns in halves.items() if not columns] or list(halves)
    what = " and ".join(absent) + (", the place in degrees" if len(absent) == 2 else "")
    return choices.lack(f"there is no column for {what}", fields or halves)


def _by_field(prefix: str, candidates: Sequence[_Candidate]) -> dict[str, list[Column]]:
    fields: dict[str, list[Column]] = {}
    for each in candidates:
        for name, column in zip(
            ("lat", "lon") if len(each.columns) == 2 else ("location",), each.columns, strict=True
        ):
            fields.setdefault(prefix + name, []).append(column)
    return fields


def _holds_pairs(column: Column) -> bool:
    if column.words.say("location") and not column.words.besides(
        "location scene incident from unit dispatch"
    ):
        return not column.words.say("lat|lon|x|y") or column.words.say("lat|x lon|y")
    if not (cells := column.filled[:20]) or any(_CLOCK.search(cell) for cell in cells):
        return False  # A date and a time would pass for degrees, minutes and seconds.
    return bool(np.isfinite(pairs_in(cells, "", "").lat).mean() >= 0.5)


def _axis_pairs(free: list[Column], named: list[Column | None], near: Near) -> Iterator[_Candidate]:
    """Columns pair up if their headers differ only in the axis, or if nothing else is left to them."""
    lats = [c for c in free if c.words.say("lat -lon") or (c.words.say("y -x -lon") and c.is_numeric)]
    lons = [c for c in free if c.words.say("lon -lat") or (c.words.say("x -y -lat") and c.is_numeric)]
    lats, lons = (
        [own] if own else found[:_MOST_AXES] for own, found in zip(named, (lats, lons), strict=True)
    )

    def rest(column: Column) -> tuple[object, ...]:
        return column.words.meanings - _AXES, column.words.unknown, column.words.say("lat|lon")

    pairs = [(lat, lon) for lat, lon in product(lats, lons) if rest(lat) == rest(lon)]
    paired = {column for pair in pairs for column in pair}
    lats, lons = ([column for column in columns if column not in paired] for columns in (lats, lons))
    unworded = [column for column in free if column not in paired and _may_be_degrees(column)][:_MOST_AXES]
    if len(lats) == len(lons) == 1:
        pairs.append((lats[0], lons[0]))
    else:
        pairs += [
            (lat, lon)
            for lat, lon in product(unworded, unworded)
            if lat is not lon and _are_degrees(_Candidate((lat, lon), near).given, near)
        ]
    return (_Candidate(pair, near) for pair in pairs)


def _may_be_degrees(column: Column) -> bool:
    """Finely given, and all within a region."""
    numbers = column.numbers[np.isfinite(column.numbers) & (column.numbers != 0)] if column.is_numeric else []
    if not len(numbers) or column.words.say("time|duration|minute|second|weight"):
        return False
    low, high = np.quantile(numbers, (0.1, 0.9))
    return bool(high - low < 5 and abs(high) <= 180 and (np.round(numbers, 2) != numbers).mean() > 0.5)
