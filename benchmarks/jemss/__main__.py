"""Convert JEMSS.jl's model of Edmonton, and replay expected-coverage against nearest on it."""

import argparse
import sys
import tempfile
from pathlib import Path

import goldenhour
from benchmarks.jemss.convert import convert
from benchmarks.policies import HEADER, city_days, city_rows
from goldenhour.terminal.output import print_table

# The speeds are those of data/cities/edmonton/models/1/travel/roads/run.jl.
_ROADS = {
    "file": "data/roads/osm 2019/edmonton_main_roads_tertiary+.osm",
    "siren_factor": 1.43,
    "speed_kmh": {"motorway": 71, "trunk": 48, "primary": 34, "secondary": 32, "tertiary": 32},
}


def convert_edmonton(jemss: Path, out: Path) -> goldenhour.Scenario:
    convert(jemss, "edmonton", "America/Edmonton", _ROADS, out)
    return goldenhour.load_scenario(out)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.jemss", description=__doc__)
    parser.add_argument("jemss", type=Path, help="a clone of JEMSS.jl")
    parser.add_argument("--out", type=Path, help="keep the scenario in this new folder")
    options = parser.parse_args()
    if options.out and options.out.exists():
        parser.error(f"{options.out} exists. Name a new folder")
    with tempfile.TemporaryDirectory() as folder:
        try:
            city = convert_edmonton(options.jemss, options.out or Path(folder))
        except goldenhour.InputError as error:
            sys.exit(f"Error: {error}")
        results = goldenhour.compare(city, ["nearest", "expected-coverage"], city_days(city))
    print_table(HEADER, city_rows(city, *results.values()))


if __name__ == "__main__":
    main()
