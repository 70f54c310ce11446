"""What holds for every report."""

import re
import shlex
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

import goldenhour as gh
from tests.goldenhour.reports.samples import COMMANDS, DAY, STATION, TITLE

every_kind = pytest.mark.parametrize("kind", COMMANDS)


@every_kind
def test_a_page_refers_to_nothing_outside_itself(written, kind):
    report = written(kind)
    links = [value for tag in report.page() for key, value in tag.attrs.items() if re.search("href|src", key)]
    links += re.findall(r"url\((.*?)\)", str(report.page))
    ids = [tag["id"] for tag in report.page(id=True)]
    assert len(ids) == len(set(ids))
    assert {link for link in links if not link.startswith("data:")} <= {f"#{name}" for name in ids}
    assert not re.search("https?:|@import", str(report.page))


@every_kind
def test_markup_in_names_stays_text(written, kind):
    page = written(kind).page
    assert not page(["script", "img", "u"])
    assert page.title.text.startswith(TITLE)
    assert page.select_one(".subject").text.startswith(TITLE)


def test_names_in_tables_and_charts_are_shown_as_they_were_written(written):
    report = written("deploy")
    assert report.rows("Units at each")[0][1] == STATION
    assert DAY in [text.text for text in report.page.select("svg text")]


@every_kind
def test_a_page_can_be_read_without_its_pictures(written, kind):
    page = written(kind).page
    assert page("svg")
    assert all(svg.parent["aria-label"] for svg in page("svg"))
    assert not re.search(r"\b(nan|inf|None)\b", page.main.get_text(" "))
    assert "Synthetic scenario" in page.header.text


@every_kind
def test_the_closing_command_reproduces_the_figures(written, printed_json, kind):
    def timeless(value):
        if isinstance(value, dict):
            return {key: timeless(each) for key, each in value.items() if key not in ("seconds", "search_s")}
        return [timeless(each) for each in value] if isinstance(value, list) else value

    report = written(kind)
    program, *arguments = shlex.split(report.page("section")[-1].code.text)
    assert program == "goldenhour"
    assert "--seed" in arguments
    assert timeless(printed_json(arguments)) == timeless(report.json)


@every_kind
def test_a_bad_path_is_refused_before_the_scenario_is_even_read(cli, arguments_of, tmp_path, kind):
    arguments = [word.replace("my town", "no town") for word in arguments_of(kind)]
    ended = cli(*arguments, "--report", tmp_path / "missing" / "report.html")
    assert (ended.code, ended.out) == (2, "")
    assert "report.html cannot be written" in ended.err


def test_a_report_replaces_no_other_kind_of_file(cli, desk):
    before = (desk / "log.csv").read_bytes()
    ended = cli("replay", desk / "my town", "--report", desk / "log.csv")
    assert ended.code == 2
    assert "would be overwritten" in ended.err
    assert (desk / "log.csv").read_bytes() == before


def test_a_report_does_not_take_the_place_of_another_output(cli, desk, tmp_path):
    ended = cli("plan", "locate", desk / "my town", "--out", tmp_path / "a", "--report", tmp_path / "a")
    assert ended.code == 2
    assert "named twice" in ended.err


def test_a_script_gets_the_inputs_in_place_of_a_command(desk, tmp_path):
    result = gh.plan_hypercube(desk / "my town", gh.Hypercube(days=7), gh.Effort(seed=41))
    gh.write_report(result, str(tmp_path / "report.html"))
    closing = BeautifulSoup((tmp_path / "report.html").read_bytes(), "html.parser").find(id="reproduce")
    assert closing.code is None
    assert closing.find("dt", string="Seed").find_next("dd").text == "41"


def test_what_is_not_a_result_is_refused(tmp_path):
    with pytest.raises(gh.InputError, match="no report for this list"):
        gh.write_report([], tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_results_of_different_calls_are_not_compared(desk, tmp_path):
    results = {f"seed {n}": gh.replay(desk / "my town", calls=gh.Days(2, seed=n)) for n in (1, 2)}
    with pytest.raises(gh.InputError, match="cannot be paired"):
        gh.write_report(results, tmp_path / "report.html")


def test_the_command_line_starts_without_the_drawing_libraries():
    script = "import sys, goldenhour.cli; print(*{'matplotlib', 'jinja2', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
