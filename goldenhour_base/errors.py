"""The error for input that a user can fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the fix, and is shown without a traceback."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The fix for a name that is not known: the likeliest one, or else the list."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.7):
        return f"Did you mean {by_folded[close[0]]!r}?"
    if not names:
        return "None is defined."
    return f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"


def unwritable(path: object, error: OSError) -> InputError:
    """For a file or a folder that could not be written."""
    return InputError(f"{path} cannot be written: {error.strerror or error}. Choose another place.")
