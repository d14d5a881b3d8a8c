"""This module appends to the archive's files, and finds what a file has gained since it was last read."""

import os
import zlib
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from eidc.formats import miniseed
from eidc.formats.miniseed import DataRecord
from eidc.model.archive import ArchiveFile

_CHECKED_BYTES = 512
_FLUSHERS = ThreadPoolExecutor(8)


def path_of(folder: Path, file: ArchiveFile) -> Path:
    """`folder` is the centre's own archive."""
    return Path(file.root or folder, file.name)


def held_bytes(path: Path, file: ArchiveFile) -> int | None:
    """Return the size on disk if the file still begins with what was read of it, and otherwise None."""
    try:
        with path.open("rb", buffering=0) as opened:
            return os.fstat(opened.fileno()).st_size if _checksum(opened, file.size) == file.checksum else None
    except (FileNotFoundError, NotADirectoryError):
        return None if file.size else 0


def unread_records(path: Path, file: ArchiveFile) -> Generator[DataRecord, None, None]:
    """Yield the records after `file.size`, and move that on. A last record that is not yet whole is left for later."""
    try:
        opened = path.open("rb")
    except (FileNotFoundError, NotADirectoryError):
        return
    with opened:
        base = opened.seek(file.size)
        try:
            for record in miniseed.walk(opened):
                if isinstance(record, DataRecord):
                    record.offset += base
                    file.size = record.offset + len(record.data)
                    if record.sample_count:
                        yield record
        finally:
            file.checksum = _checksum(opened, file.size)


def append(path: Path, file: ArchiveFile, records: Iterable[DataRecord]) -> list[Path]:
    """Write records after the last whole one, over any torn remains. Return what `flush` must be given."""
    created = []
    if not file.size:
        created = [each.parent for each in (path, *path.parents) if not each.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
    parts, end = [], file.size
    for record in records:
        record.offset, end = end, end + len(record.data)
        parts.append(record.data)
    with path.open("a+b", buffering=0) as opened:
        if opened.seek(0, os.SEEK_END) != file.size:
            opened.truncate(file.size)
        left = memoryview(b"".join(parts))
        try:
            while left:
                left = left[opened.write(left) :]
        except OSError:
            opened.truncate(file.size)
            raise
        file.size, file.checksum = end, _checksum(opened, end)
    return [path, *created]


def flush(paths: Iterable[Path]) -> None:
    """Wait until files and folders are on the disk. Flushes made side by side share the file system's commits."""
    list(_FLUSHERS.map(_flush, set(paths)))


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _checksum(opened: BinaryIO, size: int) -> int:
    count = min(size, _CHECKED_BYTES)
    data = os.pread(opened.fileno(), count, size - count)
    return zlib.crc32(data) if len(data) == count else -1
