"""All continuous records enter the archive here: from SeedLink, watched folders, files and other centres.

Records reach the disk before the index commits. A crash between the two leaves records that the index lacks. The
next batch for that file indexes those first and overwrites a torn one, so what the sender repeats is known as a repeat.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from eidc.archive import files, sds
from eidc.archive.blocks import into_blocks, reach
from eidc.archive.repeats import as_version_2, without_repeats
from eidc.centre.archive import alarm
from eidc.centre.archive.indexing import catch_up
from eidc.centre.core.context import Centre
from eidc.formats.miniseed import DataRecord
from eidc.model.archive import ArchiveFile, Block, Span
from eidc.model.stations import StreamId
from eidc.store.postgres.database import Connection, Lock, lock
from eidc.store.waveforms import archive_index, archive_news

_YEARS = range(1900, 2101)


@dataclass(slots=True)
class Stored:
    blocks: list[Block] = field(default_factory=list)
    """These are the unbroken runs of records that were new."""
    records: int = 0
    """So many records were written."""
    refused: set[StreamId] = field(default_factory=set)
    """These streams have codes that cannot name a file, or times that cannot be true."""


def store_records(centre: Centre, connection: Connection, records: Iterable[DataRecord]) -> Stored:
    """Add a batch of records in any order, within the caller's transaction. Repeated samples and logs are left out.

    The transaction holds the archive lock from here on, so it should commit soon. After `ArchiveFullError` or any
    other failure it must be rolled back, and the same batch can be given again.
    """
    stored = Stored()
    by_stream: dict[StreamId, list[DataRecord]] = defaultdict(list)
    for record in sorted(records, key=lambda record: record.start):
        if not record.sample_count:
            continue
        if sds.can_name(record.stream) and record.start.year in _YEARS:
            by_stream[record.stream] += as_version_2(replace(record))
        else:
            stored.refused.add(record.stream)
    if not by_stream:
        return stored
    if cause := alarm.lack_of_room(centre) or alarm.foreign_ground(centre, connection):
        raise alarm.raised(centre, cause)
    lock(connection, Lock.ARCHIVE)
    try:
        _store(centre, connection, by_stream, stored)
    except OSError as error:
        raise alarm.raised(centre, alarm.write_failure(centre, error)) from error
    alarm.clear(connection)
    return stored


def _store(centre: Centre, connection: Connection, by_stream: dict[StreamId, list[DataRecord]], stored: Stored) -> None:
    folder = centre.settings.archive.path
    names = {
        sds.file_name(stream, day)
        for stream, records in by_stream.items()
        for day in {time.date() for record in records for time in (record.start, record.end)}
    }
    day_files = archive_index.files_named(connection, "", names)
    for file in day_files.values():
        stored.blocks += catch_up(centre, connection, file, is_news=True)

    by_name: dict[str, list[DataRecord]] = defaultdict(list)
    for record in _new_records(connection, folder, by_stream):
        by_name[sds.file_name(record.stream, record.start.date())].append(record)
    for file in archive_index.files_named(connection, "", by_name.keys() - names).values():
        stored.blocks += catch_up(centre, connection, day_files.setdefault(file.name, file), is_news=True)
    if by_name:
        _append(centre, connection, [(day_files[name], records) for name, records in by_name.items()], stored)


def _new_records(connection: Connection, folder: Path, by_stream: dict[StreamId, list[DataRecord]]) -> list[DataRecord]:
    wanted = [
        (stream, Span(reach(records[0]).start, reach(max(records, key=lambda record: record.end)).end))
        for stream, records in by_stream.items()
    ]
    held = defaultdict(list)
    for block in archive_index.blocks_meeting(connection, wanted):
        held[block.stream].append(block)
    return [new for stream, records in by_stream.items() for new in without_repeats(folder, records, held[stream])]


def _append(
    centre: Centre, connection: Connection, additions: list[tuple[ArchiveFile, list[DataRecord]]], stored: Stored
) -> None:
    grown = [file for file, _ in additions]
    last = archive_index.last_blocks(connection, grown)
    folder, written, blocks, news = centre.settings.archive.path, [], [], []
    for file, records in additions:
        written += files.append(files.path_of(folder, file), file, records)
        blocks += into_blocks(file, records, [last[file.name]] if file.name in last else [])
        news += into_blocks(file, records, unbroken=True)
        stored.records += len(records)
    files.flush(written)
    stream_ids = archive_index.save(connection, grown, blocks, centre.now())
    archive_news.add(connection, news, stream_ids, centre.now())
    stored.blocks += news
