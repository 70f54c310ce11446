"""What `send` and the demo print of an instruction."""

import pytest

from goldenhour.server.printout import show_instruction

ORDER = {"time": "2025-01-06T12:00:00Z", "kind": "dispatch", "AI": "A1", "request": "C1", "why": {}}


@pytest.mark.parametrize(
    ("hospital", "time", "ending"),
    [
        ({"id": "H1"}, "2025-01-06T12:30:00Z", "then H1 by 12:30."),
        (None, None, "with no road to a hospital."),
    ],
)
def test_a_dispatch_with_or_without_a_hospital(capsys, hospital, time, ending):
    show_instruction(ORDER | {"TA": "2025-01-06T12:05:00Z", "LH": hospital, "TH": time})
    assert f"to C1 by 12:05, {ending}" in capsys.readouterr().out
