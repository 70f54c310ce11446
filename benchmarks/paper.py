"""Tables 3 to 10 of Zhen and others (2015), redone on the synthetic Shanghai beside the printed ones."""

import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import goldenhour
from goldenhour import Days, Estimate, Run, Scenario, make_policy
from goldenhour.terminal.output import print_table, with_margin

_DAYS = Days(60)
_THREE, _TWO = ("nearest", "hospital-aware", "region-coverage"), ("region-coverage", "centrality")
_SWEEPS = {
    4: ("calls", _THREE),
    5: ("ambulances", _THREE),
    6: ("bases", _THREE),
    7: ("unevenness", _THREE),
    8: ("calls", _TWO),
    9: ("ambulances", _TWO),
    10: ("bases", _TWO),
}


def printed_tables() -> dict[int, list[list[str]]]:
    tables = defaultdict(list)
    for line in Path(__file__).with_suffix(".csv").read_text().splitlines()[1:]:
        number, *cells = line.split(",")
        tables[int(number)].append(cells)
    return tables


def _beside(ours: Mapping[str, Estimate], mean_min: str, p15_percent: str) -> str:
    return f"{ours['mean_response_min'].value:.1f}, {ours['p15'].value:.1%} [{mean_min}, {p15_percent}%]"


def _print_table_3(shanghai: Scenario, rows: list[list[str]]) -> None:
    policies = {
        row[0]: make_policy("region-coverage", dict(zip("αβ", row[0].split("/"), strict=True)))
        for row in rows
    }
    results = goldenhour.compare(shanghai, policies, _DAYS, run=Run("fast"))
    cells = ([name, _beside(results[name].overall.estimates, *printed)] for name, *printed in rows)
    print_table(["Table 3: α/β", "region-coverage"], cells)


def _print_sweep(shanghai: Scenario, number: int, rows: list[list[str]]) -> None:
    quantity, rules = _SWEEPS[number]
    values = [float(row[0]) for row in rows]
    if quantity == "unevenness":
        # The paper's measure cannot be rebuilt from what it prints, so the rows match only in their order.
        values = np.linspace(0.5, 1.5, len(rows)).round(1).tolist()
    cells = []
    for step, (printed, *pairs) in zip(
        goldenhour.sweep(shanghai, rules, quantity, values, _DAYS).steps, rows, strict=True
    ):
        label = f"{step.value:g} [{printed}]" if quantity == "unevenness" else printed
        gain = with_margin(step.differences()[rules[-1]]["p15"], is_share=True, signed=True)
        figures = (_beside(step.figures[rule], *pairs[2 * at : 2 * at + 2]) for at, rule in enumerate(rules))
        cells.append([label, *figures, f"{gain} [{float(pairs[-1]) - float(pairs[1]):+.1f}]"])
    print_table([f"Table {number}: {quantity}", *rules, "P15, last minus first"], cells)


def main() -> int:
    shanghai, tables = goldenhour.load_scenario("shanghai"), printed_tables()
    _print_table_3(shanghai, tables[3])
    for number in _SWEEPS:
        _print_sweep(shanghai, number, tables[number])
    return 0


if __name__ == "__main__":
    sys.exit(main())
