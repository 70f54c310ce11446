"""One synthetic log, whose columns can be written under any headers and in any order."""

import csv
import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from replay.call_logs import read_call_log

ZONE, CITY = ZoneInfo("Europe/Berlin"), (50.94, 6.96)
STEPS = ("time", "dispatched", "en_route", "on_scene", "left_scene", "at_hospital", "available")
_GAPS_S = ((20, 150), (15, 100), (120, 700), (500, 1400), (300, 900), (600, 1800))


def rows_of_log(calls=40, second_units=True):
    """A dict a unit's job, with the true fields and with much else that agencies export."""
    rng, at, rows = random.Random(5), datetime(2024, 3, 18, 20, tzinfo=ZONE), []

    def place():
        return round(CITY[0] + rng.uniform(-0.06, 0.06), 5), round(CITY[1] + rng.uniform(-0.1, 0.1), 5)

    def later(moment, low_s, high_s):
        return moment + timedelta(seconds=rng.randint(low_s, high_s))

    stations, hospitals = [place() for _ in range(5)], [place() for _ in range(3)]
    for call in range(calls):
        at, (lat, lon), hospital = later(at, 600, 5000), place(), rng.randrange(3)
        shared = {
            **{"id": f"24{1000 + 3 * call}", "time": at, "lat": lat, "lon": lon},
            **{"location": f"({lat}, {lon})", "priority": rng.choice(["high", "low"])},
            **{
                "entered": later(at, 5, 15),
                "onset": later(at, -9000, -1500),
                "born": later(at, -(10**9), -(10**8)),
            },
            **{"updated": later(at, 90_000, 400_000), "exported": datetime(2024, 6, 1, 3, 7, tzinfo=ZONE)},
            **{"zip": rng.choice([50667, 50668, 50670, 50672]), "phone": rng.randint(10**9, 3 * 10**9)},
            **{"age": rng.randint(1, 99), "grade": rng.randint(1, 5), "flag": rng.choice("YN")},
            **{
                "text": rng.choice(["Fall", "Chest pain", "Sick person"]),
                "money": round(rng.uniform(5, 900), 2),
            },
            **{"address": f"{rng.randint(1, 300)} Main Street", "km": round(rng.uniform(0.5, 9), 3)},
            **{"hospital": f"H{hospital}", "hospital_lat": hospitals[hospital][0]},
            **{"hospital_lon": hospitals[hospital][1], "year": at.year, "month": at.month, "day": at.day},
            **{"hour": at.hour, "minute": at.minute, "second": at.second, "weekday": f"{at:%A}", "blank": ""},
        }
        for unit in rng.sample(range(5), 1 + (second_units and call % 4 == 1)):
            row = shared | {"unit": f"M{unit}", "row": len(rows) + 1}
            row |= {"station_lat": stations[unit][0], "station_lon": stations[unit][1]}
            for before, step, gap_s in zip(STEPS, STEPS[1:], _GAPS_S, strict=False):
                row[step] = later(row[before], *gap_s)
            row |= {
                "at_patient": later(row["on_scene"], 30, 200),
                "handed": later(row["at_hospital"], 200, 500),
            }
            for name, first, last in (
                ("response", "time", "on_scene"),
                ("delay", "time", "dispatched"),
                ("drive", "dispatched", "on_scene"),
                ("stay", "on_scene", "left_scene"),
            ):
                span = row[last] - row[first]
                row |= {
                    f"{name}_s": span.seconds,
                    f"{name}_min": round(span.seconds / 60, 4),
                    name: str(span),
                }
            rows.append(row)
    return rows


def write(path, rows, columns, spelling="%Y-%m-%d %H:%M:%S", separator=","):
    """`columns` give each header its key in the rows; ":date" or ":clock" after the key writes that part."""

    def cell(row, source):
        name, _, part = source.partition(":")
        if isinstance(value := row[name], datetime):
            form = {"": spelling, "date": spelling.split()[0], "clock": "%H:%M:%S"}[part]
            return f"{value.timestamp():.0f}000" if form == "epoch" else value.strftime(form)
        return str(value).replace(".", ",") if separator == ";" and isinstance(value, float) else value

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerows(
            [list(columns), *([cell(row, source) for source in columns.values()] for row in rows)]
        )
    return path


def read(path, history=None):
    return read_call_log(path, ZONE, ["high", "low"], history, near=CITY)


def fields_read(log, rows):
    """The fields that the log has a value for. Fails if any value is not the true one."""
    truth, jobs = [rows[row - 2] for row in log.jobs.rows], log.jobs
    assert len(log) == len({row["id"] for row in rows})
    assert len(jobs) == len(rows) or "unit" not in log.columns
    for name in ("lat", "lon"):
        np.testing.assert_allclose(getattr(log, name)[jobs.call], [row[name] for row in truth], atol=1e-9)
    found = set()
    for step in STEPS:
        minutes = log.received_min[jobs.call] if step == "time" else getattr(jobs, f"{step}_min")
        if np.isfinite(minutes).any():
            np.testing.assert_allclose(
                minutes, [row[step].timestamp() / 60 for row in truth], 0, 1e-3, err_msg=step
            )
            found.add(step)
    texts = {
        "unit": jobs.unit,
        "hospital": jobs.hospital,
        "priority": np.array(["high", "low", ""])[log.priority[jobs.call]],
    }
    for name, cells in texts.items():
        if any(cells):
            assert list(cells) == [row[name] for row in truth], name
            found.add(name)
    return found
