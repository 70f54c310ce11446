"""The SQLite journal of the live service. `storage.reading` reads one; `storage.journal` writes it."""
