"""Any text in a tag or a column gives a usable road, or a reason why there is none.

GOLDENHOUR_FUZZ=100 runs a hundred times as many cases.
"""

import math
import os
import random

import numpy as np

from travel.readers import tags
from travel.readers.gis.columns import road_uses
from travel.readers.graphs.edges import edge_use
from travel.readers.maxspeed import KMH_PER_MPH, parse_maxspeed

PIECES = [
    *("0", "5", "30", "1e5", "9" * 5000, "٣", "²", "-", ".", ",", ";", "|", ":", " ", "\n", "\0", "\ud800"),
    *("mph", "km/h", "knots", "nan", "inf", "none", "walk", "DE:", "GB:", "zone", "urban", "İ", "[", "]"),
    *("yes", "no", "-1", "reversible", "FT", "T", "footway", "motorway", '"highway"=>"', '"', "'", "\\"),
]
KEYS = [*sorted(tags.KEYS), *["highway", "maxspeed", "oneway", "speed_kph", "other_tags"] * 4]
NOT_TEXT = [None, True, math.nan, math.inf, -0.0, 1e308, 48.28, 30, -1, 10**400, b"\xff", [], [[]], {}]


def cases():
    return map(random.Random, range(1000 * int(os.environ.get("GOLDENHOUR_FUZZ", "1"))))


def text(rng):
    return "".join(
        rng.choice(PIECES) if rng.random() < 0.9 else chr(rng.randrange(0x3000))
        for _ in range(rng.choice((0, 1, 1, 1, 2, 3, 6)))
    )


def cell(rng):
    return rng.choice((text(rng), text(rng), [text(rng), text(rng)], rng.choice(NOT_TEXT)))


def keyed(rng, value):
    return {key: value(rng) for key in rng.sample(KEYS, rng.randint(0, 6))}


def is_usable(kmh):
    return math.isnan(kmh) or 1 <= kmh <= 200


def is_sound(use):
    return (use.drivable or use.notes) and is_usable(use.forward_kmh) and is_usable(use.backward_kmh)


def test_a_speed_limit_is_usable_or_its_fallback_is_counted():
    for rng in cases():
        limit = parse_maxspeed(given := text(rng), rng.choice((1.0, KMH_PER_MPH)))
        assert is_usable(limit.kmh), given
        assert limit.note or not math.isnan(limit.kmh) or not any(map(str.isalnum, given)), given


def test_any_tags_on_a_way_or_a_barrier():
    for rng in cases():
        assert is_sound(tags.interpret(given := keyed(rng, text))), given
        assert tags.bars_the_way(given | {"barrier": text(rng), "emergency:forward": "no"}), given


def test_any_attributes_on_an_edge():
    for rng in cases():
        assert is_sound(edge_use(given := keyed(rng, cell), rng.random() < 0.5)), given


def test_any_cells_in_a_layers_columns():
    for rng in cases():
        columns = keyed(rng, lambda rng: np.fromiter((cell(rng), cell(rng), None), object))
        assert all(map(is_sound, road_uses(columns, 3, 1.0))), columns
