"""Turns what a benchmark prints into Markdown."""

import re
from collections.abc import Iterator, Sequence


def _table(lines: Sequence[str]) -> str:
    """Two or more places that are blank in every line part the columns. An empty column is left out."""
    width = max(map(len, lines))
    filled = "".join(
        "x" if "".join(line[at : at + 1] for line in lines).strip() else " " for at in range(width)
    )
    spans = [slice(*column.span()) for column in re.finditer(r"x+(?: x+)*", filled)]
    spans = [span for span in spans if any(line[span].strip() for line in lines[1:])]

    def row(line: str) -> str:
        cells = (line[span].strip().replace("|", r"\|") for span in spans)
        return f"| {'&emsp;' * (line[:1] == ' ' and bool(line[spans[0]].strip()))}{' | '.join(cells)} |"

    return "\n".join([row(lines[0]), "|---" * len(spans) + "|", *map(row, lines[1:])])


def _parts(paragraph: str) -> Iterator[str]:
    lines = paragraph.splitlines()
    header = next((at for at, line in enumerate(lines[1:]) if set(line.strip()) == {"─"}), len(lines))
    if sentences := [line.strip().removeprefix("- ") for line in lines[:header]]:
        yield sentences[0] if len(sentences) == 1 else "\n".join(f"- {each}" for each in sentences)
    if header < len(lines):
        yield _table([lines[header], *lines[header + 2 :]])


def as_markdown(output: str, only: Sequence[str] = ()) -> str:
    """`only` keeps, for each of its texts, just the last paragraph or table that begins with it."""
    paragraphs = re.split(r"\n\s*\n", output.strip("\n"))
    last = {text: each for text in only for each in paragraphs if each.startswith(text)}
    kept = list(last.values()) if only else paragraphs
    return "\n\n".join(part for paragraph in kept for part in _parts(paragraph))
