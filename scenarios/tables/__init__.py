"""One reader for every table that users bring, and a safe CSV writer."""

from scenarios.tables.formats.encoding import read_text
from scenarios.tables.formats.frame import Frame, TableSource, path_of
from scenarios.tables.headers import Field
from scenarios.tables.options import TableOptions
from scenarios.tables.table import Block, Table, open_table
from scenarios.tables.writer import write_csv

__all__ = [
    "Block",
    "Field",
    "Frame",
    "Table",
    "TableOptions",
    "TableSource",
    "open_table",
    "path_of",
    "read_text",
    "write_csv",
]
