"""What the live commands print."""

import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from goldenhour.terminal.output import print_table, say, warn

if TYPE_CHECKING:
    from dispatcher.live.audit import Audit, Finding
    from dispatcher.live.review import Review
    from goldenhour.server.run import Running
    from storage.reading import Figures, Performance
    from storage.stores import Store

_MOST_FINDINGS = 50


def show_instruction(order: dict[str, Any]) -> None:
    head = f"{order['time'][11:19]}  {order['kind']:<10} {order['AI']:<5}"
    if "LH" in order:
        head += f" to {order['request']} by {order['TA'][11:16]},"
        onward = order["LH"] and f"then {order['LH']['id']} by {order['TH'][11:16]}"
        head += f" {onward or 'with no road to a hospital'}."
    else:
        head += f" to {order['station']}." if "station" in order else f" from {order['request']}."
    say(f"{head} {order['why'].get('summary', '')}")


def show_welcome(live: "Running") -> None:
    config, broker = live.service.config, live.broker
    site, prefix = config.scenario.hospitals[0], config.topics.prefix
    say(f"{config.scenario.title} is online at {broker}, under {live.service.overview().rule}.", "bold")
    say(f"Health and metrics: {live.http_url}/healthz and /metrics. Journal: {live.service.journal.path}")
    say("Send a first request from another terminal, in either way:")
    own_prefix = "" if prefix == "ems" else f" --prefix {prefix}"
    say(f"  goldenhour send --lat {site.lat} --lon {site.lon} --broker {broker}{own_prefix}")
    request = json.dumps({"LO": {"lat": site.lat, "lon": site.lon}})
    say(f"  mosquitto_pub -h {broker.host} -p {broker.port} -q 1 -t {prefix}/requests -m '{request}'")


def show_standby(state: str, http_url: str) -> None:
    say(f"{state} Health: {http_url}/healthz", "bold")


def show_figures(figures: "Figures") -> None:
    if figures.mean_response_min is None or figures.p15 is None:
        say(
            f"\nNo call was reached in the time, of {figures.calls} that came in. Raise --seconds or --speed."
        )
        return
    say(
        f"\n{figures.served} of {figures.calls} calls were reached. Mean response"
        f" {figures.mean_response_min:.1f} min; P15 {figures.p15:.1%}.",
        "bold",
    )


def show_review(review: "Review") -> None:
    from goldenhour.reports.pages.review import cautions, finding, priority_table

    say(finding(review), "bold")
    if review.overall.calls:
        table = priority_table(review)
        print_table(table.header, table.rows)
        say(" ".join(cautions(review)))


def show_audit(journal: "Store", result: "Audit", other: str | None) -> None:
    say(
        f"{journal}: {result.confirmed:,} of {result.decisions:,} decisions confirmed,"
        f" in {result.events:,} event{'s' * (result.events != 1)}."
    )
    for reason in result.unchecked[:_MOST_FINDINGS]:
        warn(reason)
    if result.mismatches:
        say(
            "\nThe replay departs from the journal here. Nothing after each was checked until the next start."
        )
        _show_findings(result.mismatches, "Replayed")
    if result.earlier_release:
        say(f"\nAn earlier release decided {_times(len(result.earlier_release))} otherwise than this one.")
        _show_findings(result.earlier_release, "This release")
    if other:
        say(f"\nGiven the same fleet, {other} would choose differently {_times(len(result.differences))}.")
        _show_findings(result.differences, other)


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def _show_findings(findings: list["Finding"], title: str) -> None:
    rows = [
        (
            each.entry,
            f"{datetime.fromtimestamp(each.time_min * 60, UTC):%Y-%m-%d %H:%M:%S}",
            each.journalled,
            each.replayed,
        )
        for each in findings[:_MOST_FINDINGS]
    ]
    if rows:
        print_table(("Entry", "Time (UTC)", "Journalled", title), rows, text_columns=4)
    if len(findings) > len(rows):
        say(f"--json lists the other {len(findings) - len(rows):,}.")


def show_performance(units: list["Performance"]) -> None:
    header = ("Unit", "Dispatches", "Declined", "Silent", "Mean min to set out", "Mean min behind estimate")
    print_table(
        header,
        ([*unit[:4], *("-" if mean is None else f"{mean:.1f}" for mean in unit[4:])] for unit in units),
    )
