"""Maps on the scenario's own roads, in kilometres."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from goldenhour.reports import words
from goldenhour.reports.figures import labels as labelling
from goldenhour.reports.figures.ground import draw_ground, write_ground_names
from goldenhour.reports.figures.style import GREEN, INK, RUST, label, panels
from goldenhour.reports.page import Chart, Table
from goldenhour_base.arrays import Floats
from scenarios.resources import Hospital, Station
from scenarios.scenario import Scenario

_HEIGHT_IN, _SQUARES_ACROSS, _SQUARES_LISTED, _LARGEST_DOT_PT2 = 5.8, 40, 10, 230
_FRAME_PT = np.array([530, 410])
"""About what the legend leaves of the figure."""
MOST_LABELS = 45
_SAND = "#efdcae"


class Map:
    def __init__(self, scenario: Scenario, points_km: Floats) -> None:
        """It shows all of `points_km`, and the stations."""
        self.scenario, self._key = scenario, list[tuple[Any, str]]()
        self._names: list[tuple[Floats, str]] = []
        self._figure, (self.axes,) = panels(_HEIGHT_IN)
        shown_km = np.vstack([points_km, sites_km(scenario, scenario.stations)])
        low_km, high_km = shown_km.min(axis=0), shown_km.max(axis=0)
        self.span_km = max(float((high_km - low_km).max()), 2.0)
        half_km = np.maximum((high_km - low_km) / 2, 0.3 * self.span_km) + 0.06 * self.span_km
        x_km, y_km = (low_km + high_km)[:, None] / 2 + np.outer(half_km, (-1, 1))
        self.axes.set(xlim=x_km, ylim=y_km, aspect="equal", xticks=[], yticks=[])
        self._pt_per_km = float((_FRAME_PT / (2 * half_km)).min())
        self.axes.spines[:].set_visible(True)
        draw_ground(self.axes, scenario)
        _draw_scale(self.axes, round_km(self.span_km / 6))

    def mark(self, points_km: Floats, meaning: str, **style: Any) -> None:
        if len(points_km):
            (line,) = self.axes.plot(*points_km.T, linestyle="none", rasterized=len(points_km) > 500, **style)
            self.explain(line, meaning)

    def explain(self, symbol: Any, meaning: str) -> None:
        self._key.append((symbol, meaning))

    def name(self, point_km: Floats, text: str) -> None:
        self._names.append((point_km, label(text)))

    def _write_names(self) -> Floats:
        """Returns the boxes that they and the sites take, in points."""
        points_km = np.reshape([point for point, _ in self._names], (-1, 2))
        texts = [text for _, text in self._names]
        marks_km = np.vstack([points_km, sites_km(self.scenario, self.scenario.hospitals)])
        offsets, boxes_pt = labelling.place(points_km * self._pt_per_km, texts, marks_km * self._pt_per_km)
        for (x_km, y_km), text, (right_pt, up_pt) in zip(points_km, texts, offsets, strict=True):
            self.axes.annotate(
                text,
                (x_km, y_km),
                xytext=(right_pt, up_pt),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=labelling.SIZE_PT,
                zorder=6,
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6},
            )
        return boxes_pt

    def mark_stations(self) -> None:
        stations = self.scenario.stations
        points_km = sites_km(self.scenario, stations)
        self.mark(points_km, "Station", marker="s", color=INK, mec="white", ms=6.5, zorder=5)
        for station, point_km in (
            zip(stations, points_km, strict=True) if len(stations) <= MOST_LABELS else ()
        ):
            self.name(point_km, station.id)

    def finish(self) -> Figure:
        boxes_km = self._write_names() / self._pt_per_km
        write_ground_names(self.axes, self.scenario, self._pt_per_km, list(boxes_km))
        hospitals_km = sites_km(self.scenario, self.scenario.hospitals)
        self.mark(hospitals_km, "Hospital", marker="P", color=GREEN, mec="white", mew=0.5, ms=7, zorder=4)
        symbols, meanings = zip(*self._key, strict=True)
        self.axes.legend(
            symbols, meanings, loc="upper left", bbox_to_anchor=(1.01, 1), labelspacing=1.1, handlelength=2
        )
        return self._figure


def to_km(scenario: Scenario, lat: Sequence[float] | Floats, lon: Sequence[float] | Floats) -> Floats:
    return scenario.atlas.projection.points_km(lat, lon)


def sites_km(scenario: Scenario, sites: Sequence[Station | Hospital]) -> Floats:
    return to_km(scenario, [site.lat for site in sites], [site.lon for site in sites])


def round_km(length_km: float) -> float:
    return float(MaxNLocator(1, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(0, length_km * 0.7)[-1])


def _draw_scale(axes: Axes, length_km: float) -> None:
    left_km, right_km = axes.get_xlim()
    ends = (0.03, 0.03 + length_km / (right_km - left_km))
    axes.plot(ends, (0.02, 0.02), color=INK, linewidth=2, transform=axes.transAxes, solid_capstyle="butt")
    axes.text(0.03, 0.032, f"{length_km:g} km", fontsize=8, transform=axes.transAxes)


class Misses(NamedTuple):
    """Calls at points, and how many of them were missed."""

    points_km: Floats
    calls: Floats
    missed: Floats
    noun: str
    """Such as `late calls`."""
    form: str = ",.0f"


def miss_map(scenario: Scenario, misses: Misses, title: str, basis: str) -> Chart:
    """Calls are summed in squares, which also keeps patients' addresses out of the report."""
    chart = Map(scenario, misses.points_km)
    side_km = round_km(chart.span_km / _SQUARES_ACROSS)
    squares = _in_squares(misses, side_km)
    hit = squares.missed > 0
    chart.mark(squares.points_km[~hit], f"No {misses.noun}", marker=".", color="#8793a0", ms=2.5, zorder=2)
    if hit.any():
        _draw_misses(chart, squares)
    chart.mark_stations()
    description = f"{basis} Each mark stands for a square of {side_km:g} km; north is up."
    if not hit.any():
        return Chart(title, f"There were no {misses.noun}. {description}", chart.finish())
    table = _worst_squares(scenario, squares)
    worst = f"The square with the most is {table.rows[0][0]}."
    return Chart(title, f"{description} {worst}", chart.finish(), table)


def kind_map(
    scenario: Scenario, misses: Misses, kinds: Mapping[str, tuple[Floats, str, str]], title: str
) -> Chart:
    """Each square shows its commonest kind of miss. `kinds` has each one's misses, colour and marker."""
    chart = Map(scenario, misses.points_km)
    side_km = round_km(1.5 * chart.span_km / _SQUARES_ACROSS)
    squares = _in_squares(misses, side_km)
    counts = np.array(
        [_in_squares(misses._replace(missed=own), side_km).missed for own, _, _ in kinds.values()]
    )
    main, sizes = counts.argmax(axis=0), 10 + 0.6 * _LARGEST_DOT_PT2 * squares.missed / squares.missed.max()
    for row, (name, (_, colour, marker)) in enumerate(kinds.items()):
        if (shown := (main == row) & (squares.missed > 0)).any():
            x_km, y_km = squares.points_km[shown].T
            chart.axes.scatter(x_km, y_km, sizes[shown], color=colour, marker=marker, linewidths=0, zorder=3)
            chart.explain(Line2D([], [], linestyle="none", marker=marker, color=colour, ms=7), name)
    chart.mark_stations()
    stations_km, names = sites_km(scenario, scenario.stations), list(kinds)
    rows = [
        [
            _whereabouts(scenario, squares.points_km[square] - stations_km),
            names[main[square]],
            f"{counts[main[square], square]:,.0f} of {squares.missed[square]:,.0f}",
        ]
        for square in np.argsort(-squares.missed, kind="stable")[:_SQUARES_LISTED]
        if squares.missed[square]
    ]
    table = Table(
        "The main cause in the worst squares", ["Square", "Cause", misses.noun.capitalize()], rows, 2, True
    )
    description = f"Each mark stands for a square of {side_km:g} km, and is larger with more {misses.noun}."
    return Chart(title, description, chart.finish(), table)


def demand_map(scenario: Scenario, shown_km: Floats) -> Map:
    """A ground for plans: where calls come from, in squares."""
    if not (demand := scenario.demand):
        return Map(scenario, shown_km)
    points_km, calls = to_km(scenario, demand.lat, demand.lon), scenario.calls_per_week
    # A few outlying calls would shrink the part where the stations are.
    core_km = np.quantile(points_km, [0.02, 0.98], axis=0, weights=calls, method="inverted_cdf")
    chart = Map(scenario, np.vstack([core_km, shown_km]))
    squares = _in_squares(Misses(points_km, calls, calls, "calls"), round_km(chart.span_km / _SQUARES_ACROSS))
    sizes = _LARGEST_DOT_PT2 * 0.6 * squares.calls / squares.calls.max()
    x_km, y_km = squares.points_km.T
    chart.axes.scatter(x_km, y_km, sizes, color=_SAND, linewidths=0, zorder=0.5)
    chart.explain(Line2D([], [], linestyle="none", marker="o", color=_SAND, ms=8), "Calls: larger is more")
    return chart


def _in_squares(misses: Misses, side_km: float) -> Misses:
    east, north = np.floor(misses.points_km / side_km).T
    corners, square = np.unique(east + 1j * north, return_inverse=True)
    return misses._replace(
        points_km=(np.column_stack([corners.real, corners.imag]) + 0.5) * side_km,
        calls=np.bincount(square, misses.calls).astype(np.float64),
        missed=np.bincount(square, misses.missed).astype(np.float64),
    )


def _draw_misses(chart: Map, squares: Misses) -> None:
    hit, most = squares.missed > 0, float(squares.missed.max())
    largest_pt2 = min(_LARGEST_DOT_PT2, 25 * most) if squares.form.endswith(".0f") else _LARGEST_DOT_PT2
    x_km, y_km = squares.points_km[hit].T
    sizes = largest_pt2 * squares.missed[hit] / most
    chart.axes.scatter(x_km, y_km, sizes, color=RUST, alpha=0.6, linewidths=0.4, zorder=3)
    for text in dict.fromkeys(format(most * part, squares.form) for part in (1, 0.4, 0.1)):
        if count := float(text.replace(",", "")):
            size_pt = (largest_pt2 * count / most) ** 0.5
            symbol = Line2D([], [], linestyle="none", marker="o", color=RUST, alpha=0.6, ms=size_pt)
            chart.explain(symbol, f"{squares.noun.capitalize()}: {text}")


def _worst_squares(scenario: Scenario, squares: Misses) -> Table:
    stations_km, rows = sites_km(scenario, scenario.stations), []
    for square in np.argsort(-squares.missed, kind="stable")[:_SQUARES_LISTED]:
        if not (missed := squares.missed[square]):
            break
        point_km, calls = squares.points_km[square], squares.calls[square]
        lat, lon = scenario.atlas.projection.to_degrees(*point_km)
        figures = [format(missed, squares.form), format(calls, squares.form), words.percent(missed / calls)]
        rows.append([_whereabouts(scenario, point_km - stations_km), f"{lat[0]:.3f}, {lon[0]:.3f}", *figures])
    header = ["Square", "Latitude, longitude", squares.noun.capitalize(), "Out of", "Share"]
    return Table(f"The squares with the most {squares.noun}", header, rows, text_columns=2, folded=True)


def _whereabouts(scenario: Scenario, from_stations_km: Floats) -> str:
    nearest = int(np.hypot(*from_stations_km.T).argmin())
    east_km, north_km = from_stations_km[nearest]
    compass = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
    direction = compass[round(np.degrees(np.arctan2(east_km, north_km)) / 45) % 8]
    return f"{np.hypot(east_km, north_km):.1f} km {direction} of station {scenario.stations[nearest].id}"
