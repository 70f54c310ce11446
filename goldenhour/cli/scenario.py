"""`init`, `settings`, `check`, `route` and `find`."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import AsJson, ScenarioName
from goldenhour_base.errors import InputError

if TYPE_CHECKING:
    from scenarios.checks.findings import Findings
    from travel.atlas import Atlas

_FAR_PLACES_SHOWN = 10


def init(
    folder: Annotated[
        Path, typer.Argument(help="Where to write it; nothing there is written over.")
    ] = Path(),
    roads: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Use these roads, and the sites and buildings of an OpenStreetMap file."
        ),
    ] = None,
    bundled: Annotated[
        str | None, typer.Option("--copy", metavar="NAME", help="Copy a bundled scenario.")
    ] = None,
) -> None:
    """Write a scenario to start from."""
    from goldenhour.terminal.output import print_table, say, working
    from scenarios.synthetic.starter import copy_bundled, write_starter

    if roads and bundled:
        raise InputError("Give --roads or --copy, not both.")
    with working("Writing the scenario"):
        sources = [] if bundled else write_starter(folder, roads)
        if bundled:
            copy_bundled(bundled, folder)
    if sources:
        rows = ([each.part, "real" if each.is_real else "a guess", each.text] for each in sources)
        print_table(["Part", "It is", "From"], rows, text_columns=3)
    say(
        f"Wrote {folder / 'scenario.toml'} and its tables. Put in your own places, then run:"
        f" goldenhour check {folder}"
    )


def settings(
    section: Annotated[
        str | None, typer.Argument(metavar="SECTION", help="Only this one, such as roads or live.")
    ] = None,
) -> None:
    """List the keys of scenario.toml, with their defaults, limits and meanings."""
    from scenarios.schema.reference import describe

    print("\n\n".join(each.as_text() for each in describe(section)))


def check(scenario: ScenarioName, as_json: AsJson = False) -> None:
    """Report a scenario's connectivity, places far from a road, and expected load.

    The JSON has roads, pieces, far_places (with their rows), load (by period) and warnings. The load supposes
    that the nearest staffed station always has a unit free.
    """
    from goldenhour.reports.words import counted
    from goldenhour.terminal.output import print_json, say, warn, working

    with working("Checking the scenario"):
        from scenarios.checks.findings import check_scenario
        from scenarios.loader import load_scenario

        area = load_scenario(scenario)
        findings = check_scenario(area)
    counts = {
        "stations": len(area.stations),
        "hospitals": len(area.hospitals),
        "ambulances": len(area.ambulances),
    }
    if as_json:
        print_json(
            {"scenario": area.settings.name, "synthetic": area.settings.synthetic} | counts | asdict(findings)
        )
    else:
        sizes = ", ".join(counted(count, nouns.removesuffix("s")) for nouns, count in counts.items())
        say(f"{area.title}: {sizes}\n", "bold")
        _print_findings(findings, area.atlas)
    for warning in findings.warnings:
        warn(warning)


def _print_findings(findings: "Findings", atlas: "Atlas") -> None:
    from goldenhour.terminal.output import print_table, say
    from scenarios.checks.roads import FAR_FROM_ROAD_KM

    if roads := findings.roads:
        say(
            f"Roads: {roads['road_km']:,.0f} km,"
            f" of which {roads['connected_share']:.1%} are connected and used."
        )
        for note, count in roads["notes"].items():
            say(f"  {count:,} {note}")
        if len(findings.pieces) > 1:
            _print_pieces(findings)
        say(f"\nPlaces over {FAR_FROM_ROAD_KM:g} km from a road: {len(findings.far_places) or 'none'}.\n")
    elif atlas.table:
        say(f"Roads: none. Travel times come from a table of {len(atlas.table.lat):,} zones.\n")
    else:
        say(f"Roads: none. Travel is in straight lines at {atlas.settings.off_road_kmh:g} km/h.\n")
    if far := findings.far_places[:_FAR_PLACES_SHOWN]:
        rows = ([place.kind, place.name, place.row, f"{place.off_road_km:.2f}"] for place in far)
        print_table(["Farthest", "", "Row", "km"], rows, text_columns=2)
    if findings.load:
        rows = (
            [
                each.period,
                f"{each.calls_per_hour:.1f}",
                f"{each.job_min:.0f}",
                f"{each.units_on_duty:.1f}",
                f"{each.busy_share:.0%}",
                f"{each.within_target:.0%}",
            ]
            for each in findings.load
        )
        print_table(["Expected load", "Calls/h", "Job min", "On duty", "Busy", "In reach"], rows)
        say("In reach is the share of calls that would be reached within their priority's target.")
        say("Busy and In reach suppose that the nearest staffed station always has a unit free.")


def _print_pieces(findings: "Findings") -> None:
    from goldenhour.terminal.output import print_table, say

    rows = (
        [
            each.name,
            each.use,
            f"{each.lat:.5f}, {each.lon:.5f}",
            f"{each.road_km:,.1f}",
            len(each.stations),
            len(each.hospitals),
            each.demand_points,
        ]
        for each in findings.pieces
    )
    say("")
    print_table(
        ["Piece of the roads", "Use", "At", "km", "Stations", "Hospitals", "Demand"], rows, text_columns=3
    )
    say("No road joins a separate piece to the main one. Places on an unused piece are reached off road.")


def route(
    scenario: ScenarioName,
    pairs: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Columns from_lat, from_lon, to_lat, to_lon.")
    ] = None,
    origin: Annotated[
        str | None, typer.Option("--from", metavar="PLACE", help="LAT,LON, a station or a hospital.")
    ] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="PLACE", help="The same.")] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Depart then, such as 2025-01-06T08:00; local unless it has an offset."
        ),
    ] = None,
    sirens: Annotated[bool, typer.Option("--sirens", help="Drive with sirens.")] = False,
    as_json: AsJson = False,
) -> None:
    """Give travel times between places.

    The JSON is {"minutes": […]}, in the order of the pairs, with null where no road joins one.
    """
    from goldenhour.terminal.output import print_json, print_table, working
    from scenarios.readers.sheets import read_pairs
    from scenarios.routes import listed, one_pair, route_minutes

    if (pairs and (origin or target)) or not (pairs or (origin and target)):
        raise InputError("Give either --pairs CSV, or both --from and --to.")
    try:
        departure = datetime.fromisoformat(at) if at else None
    except ValueError:
        raise InputError(f"--at {at} is not a time. Write it like 2025-01-06T08:00.") from None
    area = options.open_scenario(scenario)
    trips = read_pairs(pairs, area.settings.tables) if pairs else one_pair(area, origin or "", target or "")
    with working("Routing"):
        minutes = listed(route_minutes(area, trips, pairs, departure, sirens).round(4))
    if as_json:
        print_json({"minutes": minutes})
        return
    ends = zip(trips.from_lat, trips.from_lon, trips.to_lat, trips.to_lon, minutes, strict=True)
    print_table(
        ["From", "To", "Minutes"],
        (
            [f"{a:.5f}, {b:.5f}", f"{c:.5f}, {d:.5f}", "no road" if m is None else f"{m:.2f}"]
            for a, b, c, d, m in ends
        ),
        2,
    )


def find(
    scenario: ScenarioName,
    text: Annotated[list[str], typer.Argument(help="An address, two streets that meet, or a name.")],
    limit: Annotated[int, typer.Option(metavar="N", min=1, max=100, help="The most places to give.")] = 10,
    as_json: AsJson = False,
) -> None:
    """Locate an address, a junction or a named place.

    The JSON has places, best first, each with name, lat, lon, kind, and partial if a word was left out.
    """
    from goldenhour.terminal.output import print_json, print_table, say, warn, working

    with working("Reading the map's names"):
        from scenarios.loader import load_scenario

        gazetteer = load_scenario(scenario).gazetteer
    places = gazetteer.find(" ".join(text), limit)
    if as_json:
        print_json({"places": [asdict(place) for place in places]})
    elif places:
        rows = ([place.name, place.kind, f"{place.lat:.5f},{place.lon:.5f}"] for place in places)
        print_table(["Place", "Kind", "LAT,LON"], rows, text_columns=2)
    else:
        say("Nothing on the map fits. Try fewer words, or the street alone.")
    if places and places[0].partial:
        warn("Nothing fits every word, so one was left out.")
    if not gazetteer.has_map:
        warn("Only an OpenStreetMap road file has addresses, so only stations and hospitals were searched.")
