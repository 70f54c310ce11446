"""`review --report`, on a stored journal."""

import shutil
from pathlib import Path

STORED = Path(__file__).parents[2] / "promises" / "format-2"


def test_a_report_that_cannot_be_written_is_an_error_and_no_traceback(cli, tmp_path):
    stored, report = shutil.copytree(STORED, tmp_path / "stored"), tmp_path / "review.html"
    report.symlink_to(tmp_path / "gone" / "review.html")
    ended = cli("review", stored / "journal.db", "--scenario", stored, "--report", report)
    assert (ended.code, "cannot be written" in ended.err) == (2, True)
