from benchmarks.__main__ import with_output
from goldenhour.terminal.output import print_table

PAGE = """Method.

From `python -m benchmarks.a`:

Old.

<!-- end, only: City; Two -->

From `python -m benchmarks.b`:
<!-- end -->
"""


def test_printed_tables_replace_their_own_block_cell_for_cell(capsys):
    print_table(
        ["City", "Mean min", "Goal", "Note"], [["New York", "7.9 ±0.1", "", "a|b"], ["  high", 12, "", ""]]
    )
    print_table(["Left out", "x"], [[1, 2]])
    print("Two lines.\nOf text.")
    new = r"""| City | Mean min | Note |
|---|---|---|
| New York | 7.9 ±0.1 | a\|b |
| &emsp;high | 12 |  |

- Two lines.
- Of text."""
    assert with_output(PAGE, "a", "", capsys.readouterr().out) == PAGE.replace("Old.", new)
