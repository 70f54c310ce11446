"""The errors for a journal that cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager

from goldenhour_base.errors import InputError


class JournalError(Exception):
    """The message names the journal and the fix."""


class UnreachableError(JournalError):
    """The database does not answer, or has ended the connection. It may be back later."""


@contextmanager
def journal_faults_as_input() -> Iterator[None]:
    """For a journal that a user has named: within this, its faults raise `InputError`."""
    try:
        yield
    except JournalError as error:
        raise InputError(str(error)) from None
