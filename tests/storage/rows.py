"""Rows for the tests of both stores."""

from storage.records import Batch, CallRecord
from storage.schema import TABLES, key_of
from storage.sql import listed
from storage.stores import reading


def call(name, received_min=0.0, **more):
    return CallRecord(name, received_min, 50.0, 10.0, "urgent", 8.0, 0.0, True, 1, ("H1", "H2"), **more)


def batch_of(*calls, **more):
    return Batch(calls={each.id: each for each in calls}, **more)


def all_rows(store):
    with reading(store) as reader:
        return {
            name: list(
                reader.rows(f"SELECT {listed(reader.columns(name))} FROM {name} ORDER BY {key_of(name)}")
            )
            for name in TABLES
        }
