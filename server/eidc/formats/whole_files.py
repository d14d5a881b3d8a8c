"""Files that are whole or absent, never half written."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from eidc.model.problems import InputError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended well."""
    draft = path.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
        draft.replace(path)
    except OSError as fault:
        raise InputError(f"{path} cannot be written: {fault.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
