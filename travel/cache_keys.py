"""The name under which what is prepared from a road file is kept."""

import hashlib
from pathlib import Path

from goldenhour_base.errors import InputError
from travel.readers import source_files

# This package's own code is an input too, so that a fixed reader never meets an old result.
_CODE_DIGEST = hashlib.sha256(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py"))))
).digest()


def file_key(path: Path, other_inputs: object) -> str:
    digest = hashlib.sha256(repr(other_inputs).encode())
    digest.update(_CODE_DIGEST)
    for file in source_files(path):
        try:
            with file.open("rb") as stream:
                digest.update(file.suffix.encode() + hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}. Check `file` in [roads].") from error
    return digest.hexdigest()[:24]
