"""Labels on a map."""

from itertools import combinations

import numpy as np

from goldenhour.reports.figures.labels import SIZE_PT, place


def test_the_labels_of_close_stations_go_to_different_sides():
    points_pt = np.array([(0.0, 0.0), (12.0, 3.0), (24.0, 6.0)])
    centres_pt = points_pt + place(points_pt, ["S1: 2 (+1)"] * 3, points_pt)[0]
    for one, other in combinations(centres_pt, 2):
        across_pt, up_pt = abs(one - other)
        assert across_pt > 6 * SIZE_PT or up_pt > SIZE_PT
