"""A printed interval leaves out zero just when the true one does."""

import numpy as np
import pytest

from goldenhour.terminal.output import with_margin
from replay.results.estimates import Estimate


def estimate(value, margin):
    pull = np.array([1.0, -1.0])
    return Estimate(value, pull * margin / Estimate(value, pull).margin)


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [(0.0052, 0.0048, "+0.52 ±0.48"), (0.0048, 0.0052, "+0.5 ±0.5"), (-0.02, 0.005, "-2.0 ±0.5")],
)
def test_decimals_are_added_only_where_they_tell(value, margin, text):
    assert with_margin(estimate(value, margin), is_share=True, signed=True) == text


def test_the_printed_figures_give_the_true_verdict():
    for value, margin in np.random.default_rng(1).uniform((-0.03, 0), 0.03, (500, 2)):
        each = estimate(value, margin)
        for text in (with_margin(each, signed=True), with_margin(each, True, True), format(each)):
            shown, shown_margin = map(float, text.split(" ±"))
            assert (abs(shown) > shown_margin) == (abs(value) > margin), text
