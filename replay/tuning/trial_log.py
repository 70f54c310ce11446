"""Each trial's figures, kept as they come, so that an interrupted search need not replay them again.

A search is seeded, so run again it asks for the same trials, and ends as if it had never stopped.
"""

import json
from contextlib import suppress
from pathlib import Path

from goldenhour_base.errors import unwritable
from replay.tuning.goal import Figures
from replay.tuning.space import Values


class TrialLog:
    def __init__(self, path: Path | str | None, inputs_digest: str) -> None:
        """Lines that were written for other inputs, or cut short, are ignored."""
        self._path, self._digest = Path(path) if path else None, inputs_digest
        self._known: dict[str, Figures] = {}
        for line in self._path.read_bytes().splitlines() if self._path and self._path.is_file() else ():
            with suppress(ValueError, KeyError, TypeError):
                if (entry := json.loads(line))["inputs"] == inputs_digest:
                    self._known[_key(entry["values"])] = entry["figures"]
        self.resumed = len(self._known)

    def get(self, values: Values) -> Figures | None:
        return self._known.get(_key(values))

    def put(self, values: Values, figures: Figures) -> None:
        self._known[_key(values)] = figures
        if self._path is None:
            return
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"inputs": self._digest, "values": values, "figures": figures}))
        except OSError as error:
            raise unwritable(self._path, error) from None


def _key(values: Values) -> str:
    return repr(sorted((name, float(value)) for name, value in values.items()))
