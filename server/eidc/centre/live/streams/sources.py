"""A source is one station or array, with its description and its samples in the archive."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from eidc.archive.blocks import joined
from eidc.archive.reading import block_bytes, block_segments
from eidc.centre.core.context import Centre
from eidc.model.archive import Block, Span
from eidc.model.instruments.arrays import elements_of
from eidc.model.instruments.calibration import described
from eidc.model.instruments.responses import Response
from eidc.model.messages.contents import Contents
from eidc.model.segments import Segment
from eidc.model.stations import Channel, Station, StationId
from eidc.seismology.signal.measuring.streaming import StationMeasurer
from eidc.seismology.signal.picking import MultibandPicker
from eidc.store.postgres.database import Connection
from eidc.store.stations import inventory
from eidc.store.waveforms import archive_index, segments

PICKER = MultibandPicker()
BEFORE, AFTER = StationMeasurer.delay, StationMeasurer.lead
"""A sample can change the readings from that long before it to that long after it."""


@dataclass(frozen=True, slots=True)
class Source:
    folder: Path
    station: StationId
    inventory: Contents

    def blocks(self, connection: Connection, span: Span) -> list[Block]:
        codes = {self.station.code, *(each.code for each in self.inventory.stations)}
        streams = segments.streams(connection, codes).items()
        keys = [key for key, each in streams if each.station in codes and each.network == self.station.network]
        return archive_index.blocks_of(connection, keys, span)

    def segments(self, blocks: Iterable[Block]) -> Iterator[Segment]:
        for block in joined(blocks):
            for segment in block_segments(block, block_bytes(self.folder, block)):
                yield described(segment, self.inventory)


def source_of(centre: Centre, connection: Connection, station: StationId, listed: list[Station]) -> Source:
    """`listed` holds the epochs of all stations, since any of them may be an element of this one."""
    codes = {station.code, *(each.code for each in elements_of(station, listed))}
    description = Contents(
        stations=tuple(each for each in listed if each.code in codes),
        channels=tuple(inventory.epochs(connection, Channel, codes)),
        responses=tuple(inventory.epochs(connection, Response, codes)),
    )
    return Source(centre.settings.archive.path, station, description)
