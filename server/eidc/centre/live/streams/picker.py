"""Each worker runs a picker, which follows the archive's news for its share of the stations.

A round's picks commit together with its place in the news, so a crash can neither lose nor double one. The shares are
evened out as workers come and go.
"""

import logging
import math
import time
import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import cache

from eidc.centre.core.context import Centre
from eidc.centre.live.streams.backlog import pick_later
from eidc.centre.live.streams.filing import Findings, file_findings
from eidc.centre.live.streams.follower import Follower
from eidc.centre.live.streams.sources import source_of
from eidc.model.archive import Block, Span
from eidc.model.instruments.arrays import reporting_id
from eidc.model.live import PickingPlace
from eidc.model.stations import Station, StationId
from eidc.store.live import pickers
from eidc.store.postgres.database import Connection, connect, will_pass
from eidc.store.stations import inventory
from eidc.store.waveforms import archive_news

_IDLE_SECONDS = 1.0
_ROUND_SECONDS = 1.0
"""A round commits after this long, so that a station with much to catch up delays no other's picks for longer."""
_SHARING_SECONDS = 2
_BATCHES = 200
_FAR_FUTURE = timedelta(days=1)
"""A clock that is this far ahead is wrong, and must not take its station's place along."""

log = logging.getLogger(__name__)


def pick_streams(centre: Centre) -> None:
    """Pick until the database is lost."""
    with connect(centre.database.url) as connection:
        connection.autocommit = True
        picker = Picker(centre, connection)
        while True:
            if not picker.run_round():
                pickers.wait_for_notice(connection, _IDLE_SECONDS)


class Picker:
    """The connection must be its own, in autocommit mode. After an error, both must be given up."""

    def __init__(self, centre: Centre, connection: Connection, seconds: Callable[[], float] = time.monotonic) -> None:
        self._centre, self._connection, self._seconds = centre, connection, seconds
        self._news_places: dict[int, int] = {}
        """These are the groups that this picker holds, each with the last batch that it has dealt with."""
        self._followers: dict[StationId, Follower] = {}
        self._saved: dict[StationId, PickingPlace] = {}
        self._shared_at_s, self._inventory_version = -math.inf, (-1, -1)
        self._listed: list[Station] = []
        self._reporter = cache(lambda station: reporting_id(station, self._listed))
        pickers.join(connection)

    @property
    def stations(self) -> set[StationId]:
        return set(self._followers)

    def run_round(self) -> bool:
        """Say whether more could be done at once."""
        connection, findings = self._connection, Findings()
        with connection.transaction():
            if self._seconds() - self._shared_at_s >= _SHARING_SECONDS:
                self._read_inventory()
                self._share_out()
            has_more = self._take_news()
            has_more |= self._advance(findings)
            file_findings(self._centre, connection, findings)
            places = {station: each.place for station, each in self._followers.items()}
            moved = {station: replace(each) for station, each in places.items() if each != self._saved.get(station)}
            pickers.save_places(connection, moved)
            self._saved |= moved
        return has_more

    def _read_inventory(self) -> None:
        if (version := inventory.version(self._connection)) == self._inventory_version:
            return
        self._inventory_version, self._listed = version, inventory.epochs(self._connection, Station)
        self._reporter.cache_clear()
        for station, follower in self._followers.items():
            follower.describe_anew(source_of(self._centre, self._connection, station, self._listed))

    def _share_out(self) -> None:
        """A group whose stored place is not the one that was left, as after a restore, is taken up anew."""
        connection, self._shared_at_s = self._connection, self._seconds()
        share, stored = math.ceil(pickers.GROUPS / pickers.count(connection)), pickers.news_places(connection)
        for group, place in list(self._news_places.items()):
            if len(self._news_places) > share or stored.get(group) != place:
                pickers.leave_group(connection, group)
                del self._news_places[group]
        self._followers = {name: each for name, each in self._followers.items() if _group(name) in self._news_places}
        taken: list[int] = []
        for group in sorted(stored.keys() - self._news_places.keys()):
            if len(self._news_places) + len(taken) < share and pickers.take_group(connection, group):
                taken.append(group)
        if taken:
            self._news_places |= {group: at for group, at in pickers.news_places(connection).items() if group in taken}
            for station, place_reached in pickers.places(connection).items():
                if _group(station) in taken:
                    self._follow(station, place_reached)

    def _follow(self, station: StationId, place: PickingPlace) -> None:
        source = source_of(self._centre, self._connection, station, self._listed)
        self._followers[station] = Follower(source, place, self._seconds())
        self._saved.pop(station, None)

    def _take_news(self) -> bool:
        if not self._news_places:
            return False
        batches = archive_news.after(self._connection, min(self._news_places.values()), _BATCHES)
        if not batches:
            return False
        self._read_inventory()
        new: dict[StationId, list[Block]] = defaultdict(list)
        for batch in batches:
            for block in batch.blocks:
                station = self._reporter(block.stream.station_id)
                if batch.id > self._news_places.get(_group(station), batch.id):
                    new[station].append(block)
        for station, blocks in new.items():
            if spans := self._hand_over(station, blocks):
                pick_later(self._connection, station, spans)
        pickers.move_on(self._connection, self._news_places, batches[-1].id)
        self._news_places = {group: max(place, batches[-1].id) for group, place in self._news_places.items()}
        return len(batches) == _BATCHES

    def _hand_over(self, station: StationId, blocks: list[Block]) -> list[Span]:
        """Give a station's follower its blocks, and return the spans that are left to a job."""
        latest = self._centre.now() + _FAR_FUTURE
        spans = [Span(each.start, each.end) for each in blocks if each.end > latest]
        if blocks := [each for each in blocks if each.end <= latest]:
            if station not in self._followers:
                start = min(each.start for each in blocks)
                self._follow(station, PickingPlace(start, start))
            spans += self._followers[station].take(blocks, self._seconds())
        return spans

    def _advance(self, findings: Findings) -> bool:
        """The stations take turns, and the next round starts with those that this one had no time for."""
        now_s, end_s, has_more = self._seconds(), time.monotonic() + _ROUND_SECONDS, False
        for station in list(self._followers):
            if time.monotonic() > end_s:
                return True
            follower = self._followers[station] = self._followers.pop(station)
            try:
                has_more |= follower.advance(self._connection, findings, now_s)
            except Exception as error:
                if will_pass(error):
                    raise
                # A fault in one station's samples must not hold up the others.
                log.exception("%s could not be picked up to %s", station, follower.place.newest)
                follower.pass_over()
        return has_more


def _group(station: StationId) -> int:
    return zlib.crc32(str(station).encode()) % pickers.GROUPS
