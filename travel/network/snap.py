"""Join places to the nearest point of a road, and find a point of a road on the map."""

from enum import Enum

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Int32s
from travel.network.links import Links
from travel.network.nearest import Found, NearestLines, Water
from travel.network.places import Place
from travel.network.segments import FERRY, MOTORWAY, TUNNEL

_ON_MOTORWAY_KM = 0.03
_NO_STREET_KM, _NO_STREET_TIMES = 0.5, 10
"""A call also joins a motorway if every street is farther than this, and this many times as far."""
_EITHER_CARRIAGEWAY_KM = 0.06
_AT_JUNCTION_KM = 0.001


class Joins(Enum):
    """What a place is, which decides the roads that it may join. None joins a ferry."""

    CALL = "A call, or a unit: streets, and a motorway that it is on."
    SITE = "A station or a hospital: streets."
    AREA = "A demand point, which stands for the area around it: streets, in a tunnel too."


class Snapper:
    def __init__(self, links: Links, usable: Bools, is_restricted: Bools, water: Water | None) -> None:
        """`usable` is by link, and `is_restricted` by junction."""
        self._links, self._is_restricted, self._water = links, is_restricted, water
        self._link_of_point = np.repeat(
            np.arange(len(links.ends), dtype=np.int32), np.diff(links.first_point)
        )
        starts_a_line = usable[self._link_of_point]
        starts_a_line[links.first_point[1:] - 1] = False
        kind = np.where(starts_a_line, links.shape_kind, 2 * FERRY)
        # A map of nothing but motorways, or even tunnels, still has to be joined.
        self._streets, self._motorways, self._tunnels = (
            NearestLines(links.shape_km, np.flatnonzero(kind == wanted))
            for wanted in (kind.min(), MOTORWAY, TUNNEL)
        )

    def snap(self, points_km: Floats, within_km: float, joins: Joins) -> tuple[Floats, Bools]:
        """A row of place columns for each point, and whether water parts it from every road.

        For a point beyond `within_km`, the distance is only close.
        """
        found = self._streets.nearest(points_km, within_km)
        is_stranded = self._keep_dry(points_km, found, within_km)
        if joins is not Joins.SITE:
            others = self._motorways if joins is Joins.CALL else self._tunnels
            rows = np.flatnonzero(others.at_least_km(points_km) <= found.km)
            if len(rows):
                other, street = others.nearest(points_km[rows], within_km), found.rows(rows)
                wins = (other.km < street.km) | ((other.km == street.km) & (other.line < street.line))
                if joins is Joins.CALL:
                    no_street_km = np.maximum(_NO_STREET_KM, _NO_STREET_TIMES * other.km)
                    wins &= (other.km <= _ON_MOTORWAY_KM) | (street.km > np.minimum(no_street_km, within_km))
                wins &= ~self._is_across_water(points_km[rows], other)
                found.take(rows[wins], other.rows(np.flatnonzero(wins)))
                is_stranded[rows[wins]] = False
        return self._places(points_km, found), is_stranded

    def other_carriageway(self, point_km: Floats, within_km: float) -> Floats | None:
        """For a call on a motorway, its place on the nearest carriageway that runs the other way."""
        near = self._motorways.within(point_km, _EITHER_CARRIAGEWAY_KM)
        link = self._link_of_point[near.line]
        if not len(link):
            return None
        own = int(near.km.argmin())
        if self.snap(point_km[None], within_km, Joins.CALL)[0][0, 0] != link[own]:
            return None
        is_open = np.isfinite(self._links.minutes[link])
        step_km = self._links.shape_km[near.line + 1] - self._links.shape_km[near.line]
        heading = step_km * (1.0 * is_open[:, :1] - is_open[:, 1:])
        heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-30)
        opposite = np.flatnonzero(heading @ heading[own] < -0.7)
        if not len(opposite):
            return None
        return self._places(point_km[None], near.rows(opposite[[near.km[opposite].argmin()]]))

    def _is_across_water(self, points_km: Floats, found: Found) -> Bools:
        if self._water is None:
            return np.zeros(len(points_km), np.bool_)
        return self._water.banks_crossed(points_km, self._streets.points_km(found.line, found.share)) > 1

    def _keep_dry(self, points_km: Floats, found: Found, within_km: float) -> Bools:
        """Move each join that lies across water to the point's own side, and say which have none there."""
        is_wet = np.zeros(len(points_km), np.bool_)
        if self._water is None:
            return is_wet
        near = np.flatnonzero(found.km <= within_km)
        is_wet[near] = self._is_across_water(points_km[near], found.rows(near))
        if len(rows := np.flatnonzero(is_wet)):
            dry = self._streets.nearest_dry(points_km[rows], self._water, most_banks=1)
            good = np.flatnonzero(dry.km <= within_km)
            found.take(rows[good], dry.rows(good))
            is_wet[rows[good]] = False
        return is_wet

    def _places(self, points_km: Floats, found: Found) -> Floats:
        links, (line, share, km) = self._links, found
        link = self._link_of_point[line]
        along = links.shape_along[line] * (1 - share) + links.shape_along[line + 1] * share
        if len(rows := np.flatnonzero(self._is_restricted[links.ends[link]].any(axis=1))):
            along[rows] = self._onto_junctions(link[rows], along[rows], found.rows(rows))
        return np.column_stack([link, along, km, points_km])

    def _onto_junctions(self, link: Int32s, along: Floats, found: Found) -> Floats:
        """A place at a restricted junction is on none of its roads, so no turn is needed to reach it."""
        links, join_km = self._links, self._streets.points_km(found.line, found.share)
        for end in range(2):
            gap_km = np.linalg.norm(links.shape_km[links.first_point[link + end] - end] - join_km, axis=1)
            along[(gap_km < _AT_JUNCTION_KM) & self._is_restricted[links.ends[link, end]]] = end
        return along


def point_on_road_km(links: Links, place: Place) -> tuple[float, float]:
    shape = slice(links.first_point[place.link], links.first_point[place.link + 1])
    x_km, y_km = (np.interp(place.along, links.shape_along[shape], axis) for axis in links.shape_km[shape].T)
    return float(x_km), float(y_km)


def shape_between_km(links: Links, link: int, start: float, end: float) -> Floats:
    """The x and y of a link's points from one share of it to another, in that order."""
    shape = slice(links.first_point[link], links.first_point[link + 1])
    along = links.shape_along[shape]
    inner = along[(along > min(start, end)) & (along < max(start, end))][:: 1 if start < end else -1]
    return np.column_stack([np.interp([start, *inner, end], along, axis) for axis in links.shape_km[shape].T])
