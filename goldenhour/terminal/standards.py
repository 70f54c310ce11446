"""Standards as sentences and tables, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

from goldenhour.terminal.output import print_table, with_margin
from replay.results.standards import Attainment, Measure, missed
from scenarios.schema.standards import Standard

Named = Mapping[str, Sequence[Attainment]]
"""The standards under each policy or deployment."""


def requirement(standard: Standard) -> str:
    """Such as `high: 90% within 15 min, in every district`."""
    where = "every district" if standard.every_district else standard.district
    who = f"{standard.priority}: " if standard.priority else ""
    return f"{who}{standard.describe()}{f', in {where}' if where else ''}"


def figure(measure: Measure) -> str:
    """With its margin and its unit."""
    text = with_margin(measure.estimate, is_share=measure.standard.share is not None)
    return text if measure.standard.share or measure.met is None else f"{text} min"


def outcome(each: Attainment | Measure) -> str:
    """Whether it is met, and whether randomness could turn that."""
    if each.met is None:
        return "no calls"
    return f"{'met' if each.met else 'MISSED'}{'' if each.is_clear else ', not clearly'}"


def standards_table(named: Named) -> tuple[list[str], list[list[str]]]:
    """The header and rows. All but the last column are text."""
    rows = []
    for same in zip(*named.values(), strict=True):
        for row, (name, each) in enumerate(zip(named, same, strict=True)):
            worst = f"{each.district}: " if each.standard.every_district and each.district else ""
            titles = ["", ""] if row else [each.name, requirement(each.standard)]
            rows.append([*titles, *[name] * (len(named) > 1), outcome(each), worst + figure(each.deciding)])
    return ["Standard", "Asks for", *["Under"] * (len(named) > 1), "Outcome", "Figure"], rows


def print_standards(named: Named) -> None:
    """Nothing for a scenario without any."""
    header, rows = standards_table(named)
    if rows:
        print_table(header, rows, len(header) - 1)


def standards_sentence(standards: Sequence[Attainment], subject: str) -> str:
    """Which of them `subject` meets; empty without any."""
    if not (judged := [each for each in standards if each.met is not None]):
        return ""
    names = ", ".join(f"“{name}”" for name in missed(judged))
    if len(judged) == 1:
        sentence = f"{subject} {'misses' if names else 'meets'} the standard “{judged[0].name}”"
    elif names:
        sentence = f"{subject} meets {sum(bool(each.met) for each in judged)} of {len(judged)} standards"
        sentence += f", and misses {names}"
    else:
        sentence = f"{subject} meets {'both' if len(judged) == 2 else f'all {len(judged)}'} standards"
    if not (close := sum(not each.is_clear for each in judged)):
        return f"{sentence}."
    doubted = "that is" if len(judged) == 1 else "one outcome is" if close == 1 else f"{close} outcomes are"
    return f"{sentence}; {doubted} within the noise."
