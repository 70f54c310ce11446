"""The error for a journal that cannot be used."""


class JournalError(Exception):
    """The message names the file and the fix."""
