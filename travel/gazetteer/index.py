"""A full-text index of a map's entries, in SQLite's FTS5, and the ranking of what it finds."""

import sqlite3
import threading
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from travel.gazetteer.entries import KINDS, Entry
from travel.gazetteer.words import SHORT_FORM, slips_of, terms_of, words_of

_MOST_WORDS, _MOST_RANKED, _MOST_READINGS, _MOST_LETTERS = 12, 300, 30, 40
_BEGUN, _SLIP, _LEFT_OUT = 1.5, 2.0, 3.0
_ELSEWHERE, _UNASKED = 0.4, 0.3
"""What it costs to match a town or another name, and for each term of a name not to be asked for."""
_SCHEMA = """
CREATE TABLE entry (name, kind, lat, lon, town, also, own, others);
CREATE TABLE word (word PRIMARY KEY) WITHOUT ROWID;
CREATE VIRTUAL TABLE term USING fts5(terms, content='', detail=none, tokenize='ascii');
"""
_terms_of = lru_cache(maxsize=1 << 16)(terms_of)


class _Reading(NamedTuple):
    """What a typed word may stand for."""

    cost: float
    terms: tuple[str, ...]


def build_index(entries: Iterable[Entry]) -> bytes:
    """The short names come first, so that a search that fits thousands need rank only the first few."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        _add(database, entries, 1)
        return database.serialize()


def _add(database: sqlite3.Connection, entries: Iterable[Entry], first_row: int) -> None:
    known: set[str] = set()
    rows = []
    for entry in entries:
        parts = words_of(entry.name), words_of(f"{entry.town} {entry.also}")
        known.update(*parts)
        own, others = (" ".join(term for word in words for term in _terms_of(word)) for words in parts)
        rows.append((*entry, own, others))
    rows.sort(key=lambda row: (row[-2].count(" "), KINDS.index(row[1])))
    numbered = [(number, *row) for number, row in enumerate(rows, first_row)]
    database.executemany(
        "INSERT INTO entry (rowid, name, kind, lat, lon, town, also, own, others) VALUES (?,?,?,?,?,?,?,?,?)",
        numbered,
    )
    database.executemany(
        "INSERT INTO term (rowid, terms) VALUES (?,?)", ((row[0], f"{row[-2]} {row[-1]}") for row in numbered)
    )
    known.update(*map(_terms_of, list(known)))
    database.executemany("INSERT OR IGNORE INTO word VALUES (?)", ((word,) for word in known))
    database.commit()


class Index:
    """Several threads may search at once."""

    def __init__(self, built: bytes, sites: list[Entry]) -> None:
        self._database, self._lock = sqlite3.connect(":memory:", check_same_thread=False), threading.Lock()
        self._database.deserialize(built)
        _add(self._database, sites, -len(sites))
        self._words = {word for (word,) in self._database.execute("SELECT word FROM word")} | {*SHORT_FORM}
        self._sorted_words = sorted(self._words)
        letters = Counter(letter for word in self._sorted_words for letter in word if letter.isalpha())
        self._alphabet = "".join(letter for letter, _ in letters.most_common(64))

    def of_kind(self, kind: str) -> list[Entry]:
        with self._lock:
            return [
                Entry(*row[:6])
                for row in self._database.execute("SELECT * FROM entry WHERE kind = ?", [kind])
            ]

    def search(self, text: str, limit: int) -> tuple[list[Entry], bool]:
        """The entries, best first; and whether a word had to be left out, such as an unmapped number."""
        words = [word[:_MOST_LETTERS] for word in words_of(text)[:_MOST_WORDS]]
        readings = [sorted(set(self._readings(word, word is words[-1])))[:_MOST_READINGS] for word in words]
        rows = self._matches([each[:1] for each in readings]) | self._matches(readings)
        if is_partial := not rows:
            for at in range(len(words)):
                rest = readings[:at] + readings[at + 1 :]
                # What is left must name something: a number or "street" alone would fit at random.
                if any(word.isalpha() and word not in SHORT_FORM for word in words[:at] + words[at + 1 :]):
                    rows |= self._matches(rest, _MOST_RANKED // 4)
        ranked = sorted(
            rows.items(), key=lambda item: (_cost(words, readings, item[1]), KINDS.index(item[1][1]), item[0])
        )
        return [Entry(*row[:6]) for _, row in ranked[:limit]], is_partial

    def _readings(self, word: str, is_last: bool) -> Iterator[_Reading]:
        yield _Reading(0, terms_of(word))
        if word[0].isdigit():
            number = word.rstrip("stndrh")
            forms = (number + ending for ending in ("", "st", "nd", "rd", "th"))
            yield from (_Reading(_BEGUN, (form,)) for form in forms if form != word and form in self._words)
            return
        if len(word) > 3:
            slips = self._words.intersection(slips_of(word, self._alphabet))
            yield from (_Reading(_SLIP, terms_of(slip)) for slip in slips)
            halves = ((word[:at], word[at:]) for at in range(2, len(word) - 1))
            yield from (
                _Reading(_BEGUN, terms_of(a) + terms_of(b)) for a, b in halves if {a, b} <= self._words
            )
        if len(word) > 2 or is_last:
            first = bisect_left(self._sorted_words, word)
            longer = self._sorted_words[first : first + _MOST_READINGS // 2]
            yield from (_Reading(_BEGUN, terms_of(each)) for each in longer if each.startswith(word))

    def _matches(self, readings: list[list[_Reading]], limit: int = _MOST_RANKED) -> dict[int, Any]:
        """Terms hold only letters and digits, so that no text is taken for FTS5's own syntax."""
        if not readings:
            return {}
        query = " AND ".join(
            "("
            + " OR ".join("(" + " AND ".join(f'"{term}"' for term in terms) + ")" for _, terms in each)
            + ")"
            for each in readings
        )
        found = "SELECT rowid FROM term WHERE term MATCH ? ORDER BY rowid LIMIT ?"
        with self._lock:
            rows = self._database.execute(
                f"SELECT rowid, * FROM entry WHERE rowid IN ({found})", (query, limit)
            )
            return {row[0]: row[1:] for row in rows}


def _cost(words: list[str], readings: list[list[_Reading]], row: Any) -> float:
    """How far an entry is from what was typed."""
    own = row[-2].split()
    unasked, all_terms, cost = list(own), {*own, *row[-1].split()}, 0.0
    asked: list[str] = []
    for word, each in zip(words, readings, strict=True):
        reading = next((reading for reading in each if all_terms.issuperset(reading.terms)), None)
        if reading is None:
            cost += _LEFT_OUT - word.isdigit()
            continue
        cost += reading.cost
        asked += reading.terms
        for term in reading.terms:
            if term in unasked:
                unasked.remove(term)
            else:
                cost += _ELSEWHERE / len(reading.terms)
    if row[1] == "junction" and cost >= _LEFT_OUT:
        # Two streets that do not meet are better shown as streets than by a junction of one with a third.
        cost += sum(term not in SHORT_FORM for term in unasked)
    in_order = len({*pairwise(asked)} & {*pairwise(own)})
    return round(cost + _UNASKED * len(unasked) - 0.01 * in_order, 3)
