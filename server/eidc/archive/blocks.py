"""This module groups the records of a file into the blocks that the index lists."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from eidc.formats.miniseed import DataRecord
from eidc.model.archive import GAP_SAMPLES, ArchiveFile, Block, Span, add_span
from eidc.model.stations import StreamId

_BLOCK_BYTES = 2**17
"""A block is read whole. At this size it is decoded in a millisecond, and its row is a thousandth of it."""
_RATE_TOLERANCE = 1e-4


def same_rate(one: float, other: float) -> bool:
    return abs(one / other - 1) < _RATE_TOLERANCE


def reach(record: DataRecord) -> Span:
    """A sample within this span has the time of one of the record's own."""
    return Span(record.start, record.end).widened(0.499 / record.sample_rate)


def into_blocks(
    file: ArchiveFile, records: Iterable[DataRecord], last: Iterable[Block] = (), *, unbroken: bool = False
) -> list[Block]:
    """Return the blocks that are new or have grown. `last` holds the file's last block of each stream.

    With `unbroken`, a gap ends a block.
    """
    current = {block.stream: block for block in last}
    changed: dict[int, Block] = {}
    for record in records:
        block = current.get(record.stream)
        if block and _takes(block, record) and _follows(block, record):
            block.spans[-1] = Span(block.spans[-1].start, record.end)
        else:
            if block is None or unbroken or not _takes(block, record) or block.meets(reach(record)):
                block = Block(record.stream, file, record.offset, record.offset, record.sample_rate)
                current[record.stream] = block
            block.is_plain &= not block.spans or record.start > block.end
            add_span(block.spans, Span(record.start, record.end), GAP_SAMPLES / block.sample_rate)
        block.is_plain &= record.offset == block.end_byte and _is_plain(record)
        block.end_byte = record.offset + len(record.data)
        changed[block.first_byte] = block
    return list(changed.values())


def joined(blocks: Iterable[Block]) -> list[Block]:
    """Join the plain blocks that follow one another in their file and in time, so that each run is decoded at once."""
    runs: list[Block] = []
    last: dict[StreamId, int] = {}
    for block in blocks:
        run = runs[last[block.stream]] if block.stream in last else None
        if run and _goes_on(run, block):
            runs[last[block.stream]] = replace(run, end_byte=block.end_byte, spans=[*run.spans, *block.spans])
        else:
            last[block.stream] = len(runs)
            runs.append(block)
    return runs


def _goes_on(run: Block, block: Block) -> bool:
    is_next = (run.file.id, run.end_byte, run.sample_rate) == (block.file.id, block.first_byte, block.sample_rate)
    return is_next and run.is_plain and block.is_plain and run.end < block.start


def _takes(block: Block, record: DataRecord) -> bool:
    return (
        record.offset - block.first_byte < _BLOCK_BYTES
        and record.start.date() == block.start.date()
        and same_rate(record.sample_rate, block.sample_rate)
    )


def _follows(block: Block, record: DataRecord) -> bool:
    return 0.5 <= (record.start - block.end).total_seconds() * block.sample_rate <= GAP_SAMPLES


def _is_plain(record: DataRecord) -> bool:
    return record.states_encoding and record.data[8:20] == _header_codes(record.stream)


@lru_cache(maxsize=4096)
def _header_codes(stream: StreamId) -> bytes:
    return f"{stream.station:5}{stream.location:2}{stream.channel:3}{stream.network:2}".encode()
