"""Reading the call log that a dispatch system exports."""

from replay.call_logs.model import CallLog, Jobs, RowProblem, UnitWork, skipped_lines
from replay.call_logs.reader import read_call_log

__all__ = ["CallLog", "Jobs", "RowProblem", "UnitWork", "read_call_log", "skipped_lines"]
