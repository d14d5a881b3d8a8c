"""A ledger is the centre's side of one SeedLink link: what to ask for, and what has come.

A batch's records commit together with its sequence numbers, so after a crash the link resumes where the index ends.
"""

import logging
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from eidc.centre.archive.intake import store_records
from eidc.centre.core.context import Centre
from eidc.formats import miniseed
from eidc.formats.miniseed import DataRecord
from eidc.model.live import Position
from eidc.model.problems import printable
from eidc.model.stations import StationId
from eidc.store.live import links, pickers
from eidc.store.stations import inventory

_SEQUENCES_3 = 2**24
"""SeedLink 3 sends only the low 24 bits of a sequence number."""
_COMPLAINTS = 1000

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Plan:
    stations: set[StationId]
    positions: dict[StationId, Position]
    """Without any, the link starts from the oldest packets."""
    lacking_backlog: set[StationId]

    def is_last_stored(self, sequence: int, record: bytes) -> bool:
        checksum = zlib.crc32(record)
        same = (each for each in self.positions.values() if each.checksum == checksum)
        return any((each.sequence - sequence) % _SEQUENCES_3 == 0 for each in same)


def start_picking(centre: Centre, servers: Collection[str]) -> None:
    """Call this before any stream is taken. From then on, every worker picks what enters the archive."""
    with centre.transaction() as connection:
        pickers.switch_on(connection)
        links.keep_only(connection, servers)


def is_live(centre: Centre) -> bool:
    """A centre is live once it has taken streams."""
    with centre.transaction() as connection:
        return bool(pickers.news_places(connection))


class Ledger:
    def __init__(self, centre: Centre, server: str) -> None:
        self._centre, self.server = centre, server
        self._error: str | None = None
        self._complaints: set[str] = set()

    def stations(self) -> set[StationId]:
        with self._centre.transaction() as connection:
            return inventory.station_ids(connection)

    def plan(self) -> Plan:
        stations = self.stations()
        with self._centre.transaction() as connection:
            held = links.positions(connection, self.server)
            positions = {station: each for station, each in held.items() if any(map(station.may_be, stations))}
            lacking = links.ask_for(connection, self.server, stations, self._centre.now())
            if not positions:
                links.note_backlog_taken(connection, self.server, lacking)
        return Plan(stations, positions, lacking if positions else set())

    def store(self, packets: Sequence[tuple[int, bytes]], *, move_on: bool) -> None:
        """Each packet is a sequence number and a record. After `ArchiveFullError` they can be given again."""
        records, last = [], {}
        for sequence, data in packets:
            found = next(miniseed.walk(data), None)
            if isinstance(found, DataRecord):
                records.append(found)
                last[found.stream.station_id] = Position(sequence, zlib.crc32(data))
            elif found:
                self._complain([f"a packet is left out: {found.message}"])
        with self._centre.transaction() as connection:
            refused = store_records(self._centre, connection, records).refused
            if move_on:
                links.move_on(connection, self.server, last)
        self._complain(f"{printable(str(each))} is left out, for its codes or its times" for each in refused)

    def forget_positions(self) -> None:
        with self._centre.transaction() as connection:
            links.forget_positions(connection, self.server)

    def note_backlog_taken(self, stations: Collection[StationId]) -> None:
        with self._centre.transaction() as connection:
            links.note_backlog_taken(connection, self.server, stations)

    def note_state(self, error: str) -> None:
        """An empty error means that the link is up."""
        with self._centre.transaction() as connection:
            links.set_state(connection, self.server, error, self._centre.now())
        if error and error != self._error:
            log.warning("the SeedLink server %s gives no data, and is tried again: %s", self.server, error)
        elif error != self._error:
            log.info("taking streams from the SeedLink server %s", self.server)
        self._error = error

    def _complain(self, texts: Iterable[str]) -> None:
        for text in texts:
            if text not in self._complaints and len(self._complaints) < _COMPLAINTS:
                self._complaints.add(text)
                log.warning("%s: %s", self.server, text)
