"""A study with DataFrames and a plot: at which hours does move-up help? It needs the extra [pandas].

python study.py county --days 28 --out by-hour.png
"""

import argparse

import pandas as pd

import goldenhour

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scenario")
parser.add_argument("--days", type=int, default=28)
parser.add_argument("--out", default="by-hour.png")
options = parser.parse_args()

scenario = goldenhour.load_scenario(options.scenario)
results = goldenhour.compare(scenario, ["nearest", "expected-coverage"], goldenhour.Days(options.days))

summary = pd.concat(result.to_frame() for result in results.values())
print(summary.pivot(index=["group", "name"], columns="rule", values="on_time").round(3))
print("Gain in the share on time:", results["expected-coverage"].minus(results["nearest"])["on_time"])

calls = pd.concat(result.to_frame("call").assign(rule=name) for name, result in results.items())
by_hour = calls.assign(hour=calls["time"].dt.hour).pivot_table("response_min", "hour", "rule")
axes = by_hour.plot(title=scenario.title, xlabel="Hour of the day", ylabel="Mean response, min")
axes.figure.savefig(options.out)
print(f"Wrote {options.out}")
