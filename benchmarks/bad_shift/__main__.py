"""Bad shifts against the real service: python -m benchmarks.bad_shift [--calls N] [--first-seed N]"""

import argparse
import sys
from collections.abc import Sequence

from benchmarks.bad_shift.checks import NEW_KINDS
from benchmarks.bad_shift.runs import MOST_FALSE_A_CALL, play_on_two_cores
from benchmarks.measuring import Figure, report


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100_000)
    parser.add_argument("--first-seed", type=int, default=7000)
    asked = parser.parse_args(arguments)
    bad = play_on_two_cores(asked.calls, asked.first_seed)
    good = play_on_two_cores(asked.calls // 20, asked.first_seed, badness=0)
    print("\n".join(bad.broken + good.broken), file=sys.stderr)
    false_a_call, new_count = (
        bad.false_alerts.total() / bad.calls,
        sum(good.alerts[kind] for kind in NEW_KINDS),
    )
    figures = [
        Figure(
            f"Checks broken in {bad.calls:,} calls of bad shifts", f"{len(bad.broken)}", "0", not bad.broken
        ),
        Figure("Breaks given; responders sent", f"{bad.breaks:,}; {bad.responders:,}"),
        Figure(
            "Decisions that audit confirms",
            f"{bad.confirmed:,} of {bad.decisions:,}",
            "all",
            bad.confirmed == bad.decisions,
        ),
        Figure(
            "False alerts in 100 calls",
            f"{100 * false_a_call:.2f}",
            "under 5",
            false_a_call < MOST_FALSE_A_CALL,
        ),
        *(
            Figure(
                f"  {kind}",
                f"{100 * bad.false_alerts[kind] / bad.calls:.2f}",
                beside=f"of {100 * count / bad.calls:.2f} raised",
            )
            for kind, count in bad.alerts.most_common()
            if bad.false_alerts[kind]
        ),
        Figure(
            f"Safety alerts in {good.calls:,} calls of good shifts",
            f"{new_count}",
            "0",
            not (new_count or good.broken),
        ),
    ]
    return report("Bad shifts, synthetic", figures)


if __name__ == "__main__":
    sys.exit(main())
