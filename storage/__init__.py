"""The live service's journal, in an SQLite file or a PostgreSQL database.

`storage.reading` reads one, and `storage.journal` writes it.
"""
