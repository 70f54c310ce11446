"""A page as HTML."""

from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from goldenhour.reports.figures.style import inline_svg
from goldenhour.reports.page import Page
from goldenhour.reports.pages.sources import scenario_inputs
from scenarios.checks.roads import road_warnings


def render(page: Page, command: str | None, more_inputs: Mapping[str, str]) -> str:
    environment = Environment(
        loader=PackageLoader("goldenhour.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        page=page,
        sections=[section for section in page.sections if section.blocks],
        warnings=list(dict.fromkeys([*page.warnings, *road_warnings(page.scenario)])),
        inputs=scenario_inputs(page.scenario) | page.inputs | dict(more_inputs),
        command=command,
        inline_svg=inline_svg,
    )
