"""The errors for a journal that cannot be used."""


class JournalError(Exception):
    """The message names the journal and the fix."""


class UnreachableError(JournalError):
    """The database does not answer, or has ended the connection. It may be back later."""
