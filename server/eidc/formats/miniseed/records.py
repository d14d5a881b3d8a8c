"""This module walks miniSEED one record at a time, and decodes a record's samples only when asked."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, BinaryIO, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MiniSEEDError, MS3Record, get_error_messages

from eidc.formats.miniseed.headers import LONGEST_RECORD_BYTES, RECORD_START, VERSION_3, VOLUME_START, measure
from eidc.model.problems import InputError, Problem
from eidc.model.stations import StreamId

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_FILLING = b" \0\r\n0123456789"
_NOT_IN_CODES = re.compile(rb"[^ -~]")
_WHOLE_SECOND = ((10_000).to_bytes(2, "big"), (10_000).to_bytes(2, "little"))
_START_BYTES = 32
"""The pattern of a record's start is shorter than this."""
_LONGEST_S = 100 * 365 * 86_400
_SAMPLE_TYPES: dict[str | None, type[np.generic]] = {"i": np.int32, "f": np.float32, "d": np.float64}


@dataclass(slots=True)
class DataRecord:
    """A record has a sound header, and its samples are still packed."""

    stream: StreamId
    start: datetime
    sample_rate: float
    sample_count: int
    """It is zero in a record that holds a log or only blockettes."""
    data: bytes
    """These are the record's own bytes, as they came."""
    offset: int = 0
    """This is where the record starts in its file."""
    states_encoding: bool = True
    end: datetime = field(init=False)
    """This is the time of the last sample."""

    def __post_init__(self) -> None:
        self.end = self.start + timedelta(seconds=self.sample_count and (self.sample_count - 1) / self.sample_rate)

    @property
    def version(self) -> int:
        return 3 if self.data.startswith(VERSION_3) else 2

    def samples(self) -> NDArray[Any]:
        """Decode the samples as int32 or floats. InputError is raised if they are damaged."""
        if not self.sample_count:
            return np.empty(0, np.int32)
        # Steim frames end with their last value, so a wrong guess at an unstated encoding shows.
        for encoding in (None,) if self.states_encoding else (DataEncoding.STEIM1, DataEncoding.STEIM2):
            with suppress(MiniSEEDError):
                parsed = _parsed(self.data, self.states_encoding)
                if encoding:
                    parsed.encoding = encoding
                count = parsed.unpack_data()
                # libmseed returns samples that fail their integrity check, and only logs it, for this thread alone.
                if count == self.sample_count and not any("integrity" in each for each in get_error_messages()):
                    return np.array(parsed.datasamples, _SAMPLE_TYPES[parsed.sampletype])
        raise InputError(_left_out(self.offset, "has samples that cannot be unpacked"))


Found = TypeVar("Found", bound="_HasData")


class _HasData(Protocol):
    data: bytes


def walk(source: bytes | BinaryIO, offset: int = 0) -> Iterator[DataRecord | Problem]:
    """Yield each sound record in order, and a problem for each stretch that is none. A file is never held whole.

    The source starts at `offset` in its file.
    """
    return scan(source, record_at, offset)


def scan(source: bytes | BinaryIO, take: Callable[[bytes, int, int], Found], base: int) -> Iterator[Found | Problem]:
    """`take` is given the bytes, a place in them and its offset in the file. Its ValueError names a fault."""
    data, file = (source, None) if isinstance(source, bytes) else (b"", source)
    start = 0
    skipping: tuple[int, str] | None = None
    is_blank, is_volume = True, False
    while True:
        while file and len(data) - start < LONGEST_RECORD_BYTES + _START_BYTES:
            more = file.read(2 * LONGEST_RECORD_BYTES)
            data, base, start, file = data[start:] + more, base + start, 0, file if more else None
        if skipping:
            match = RECORD_START.search(data, start)
            stop = match.start() if match else len(data) - (_START_BYTES if file else 0)
            is_blank, start = is_blank and not data[start:stop].strip(_FILLING), stop
            if match or not file:
                # Blank records are legal filling, and a volume's control headers are no data.
                if not (is_blank or is_volume):
                    yield _left_out(*skipping)
                skipping = None
        elif start == len(data):
            return
        else:
            try:
                record = take(data, start, base + start)
            except ValueError as cause:
                skipping, is_volume = (base + start, str(cause)), bool(VOLUME_START.match(data, start))
                is_blank, start = data[start] in _FILLING, start + 1
            else:
                start += len(record.data)
                yield record


def record_at(data: bytes, start: int, offset: int) -> DataRecord:
    length, states_encoding = measure(data, start)
    own = data[start : start + length]
    try:
        parsed = _parsed(own, states_encoding)
    except MiniSEEDError as error:
        raise ValueError("fails its checksum" if "CRC" in str(error) else "has a faulty header") from None
    rate, count = parsed.samprate, 0 if parsed.encoding == DataEncoding.TEXT else parsed.samplecnt
    if count and not count / _LONGEST_S < rate < math.inf:
        raise ValueError(f"has the sample rate {rate:g}")
    stream = _stream_3(own[40 : 40 + own[33]]) if own.startswith(VERSION_3) else _stream_2(own[8:20])
    time = EPOCH + timedelta(microseconds=(parsed.starttime + 500) // 1000)
    return DataRecord(stream, time, rate, count, own, offset, states_encoding)


def _parsed(data: bytes, states_length: bool) -> MS3Record:
    """libmseed needs a second header after a record that does not state its length, so that one is given twice."""
    if data[28:30] not in _WHOLE_SECOND or data.startswith(VERSION_3):
        return MS3Record.parse(data if states_length else data * 2)
    # Some recorders round the fraction of a second up to 10,000, which libmseed refuses.
    order: Literal["big", "little"] = "big" if 1900 <= int.from_bytes(data[20:22]) <= 2100 else "little"
    parsed = _parsed(data[:28] + bytes(2) + data[30:], states_length)
    parsed.starttime += int.from_bytes(data[28:30], order) * 100_000
    return parsed


@lru_cache(maxsize=4096)
def _stream_2(codes: bytes) -> StreamId:
    return _stream(codes[10:], codes[:5], codes[5:7], codes[7:10])


@lru_cache(maxsize=4096)
def _stream_3(source_id: bytes) -> StreamId:
    """An FDSN source id is FDSN:NET_STA_LOC_B_S_S. Any other id is kept whole, as the station."""
    scheme, _, codes = source_id.partition(b":")
    if scheme.upper() not in (b"FDSN", b"XFDSN") or codes.count(b"_") < 3:
        return _stream(b"", source_id, b"", b"")
    network, station, location, channel = codes.split(b"_", 3)
    is_short = all(len(part) <= 1 for part in channel.split(b"_"))
    return _stream(network, station, location, channel.replace(b"_", b"") if is_short else channel)


def _stream(*codes: bytes) -> StreamId:
    """Stray bytes in a code are dropped, and "--" is how some programs write an empty location."""
    network, station, location, channel = (_NOT_IN_CODES.sub(b"", code).decode().strip().upper() for code in codes)
    return StreamId(network, station, "" if location == "--" else location, channel)


def _left_out(offset: int, cause: str) -> Problem:
    return Problem(f"the record at byte {offset} {cause}, and is left out")
