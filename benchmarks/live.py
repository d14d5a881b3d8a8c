"""Measure `eidc serve --seedlink` on a simulated network: its catching up, its load, and its delay to a webhook.

    python -m benchmarks.live SHARED [--stations 200] [--event-every 30] [--backlog-minutes 60] [--live-minutes 10]

SHARED is the folder that holds tools/ringserver. After two minutes of data the streams stop. Then the backlog
comes at once, and the streams go on in real time. The packet that completes an event is the one that lets the
picker give the last onset of its first solution.
"""

import argparse
import math
import os
import statistics
import tempfile
import time
from bisect import bisect_left
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil

from eidc.centre.core.context import open_centre
from eidc.centre.live.alerts.recipients import add_rule
from eidc.formats import miniseed
from eidc.model.bulletins.alerts import Criteria
from eidc.model.instruments.calibration import described, of_station
from eidc.seismology.signal.picking import MultibandPicker, StationPicker
from eidc.seismology.simulation.local_streams import Earthquake, local_network, place_at
from eidc.store.bulletins import events
from tests.support.alerts import receiver
from tests.support.centres import rows
from tests.support.live import START, load_network, packets, ringserver
from tests.support.servers import serving, wait_for

LEAD_S, CHUNK_S = 120, 600
RING_S = 2400
"""The ring holds somewhat more than this much of 200 stations' data."""


def swarm(seconds, stations, every_s=30):
    random, reach_km = np.random.default_rng(1), 3 * stations**0.5
    return [
        Earthquake(
            START + timedelta(seconds=at), *place_at(*random.uniform(-reach_km, reach_km, 2)), 8, random.uniform(1, 2.5)
        )
        for at in range(70, seconds, every_s)
    ]


def usage(server, centre):
    """The CPU seconds of the server and PostgreSQL together, and the memory of each. Shared pages count once."""
    database = psutil.Process(rows(centre, "SELECT pg_backend_pid()")[0][0]).parent()
    groups = [[each, *each.children()] for each in (psutil.Process(server.process.pid), database)]
    own, its = (sum(each.memory_full_info().pss for each in group) / 1e6 for group in groups)
    cpu_s = sum(sum(each.cpu_times()[:4]) for group in groups for each in group)
    return cpu_s, f"{own:.0f} MB, and {its:.0f} MB in PostgreSQL"


def done_to_s(centre, stations, quakes):
    """Up to this time every station is picked, and as many events have a magnitude as were simulated."""
    ((count, settled),) = rows(centre, "SELECT count(*), min(settled) FROM picked_stations")
    query = "SELECT count(magnitude) FROM events JOIN solutions ON solutions.id = solution_id WHERE state = 'automatic'"
    missing = quakes[rows(centre, query)[0][0] :]
    return (min([settled, *(each.time for each in missing[:1])]) - START).total_seconds() if count == stations else 0


def completing_packet(reading, network, records):
    """Feed the reading's station to a picker, packet by packet, until it gives that onset."""
    picker = StationPicker(MultibandPicker(), reading.time)
    own = of_station(network, reading.station_id)
    for record in (each for each in records[reading.station] if each.end > picker.needs_from):
        picker.add(described(miniseed.decode_records([record]).segments[0], own))
        if any(each.time == reading.time for each in picker.advance(picker.complete_until).readings):
            return record
    return None


def delays_s(centre, network, records, hook, written_at):
    """Only the events of the live part count."""
    heard, by_station = {}, defaultdict(list)
    for record in records:
        by_station[record.stream.station].append(record)
    for moment, body in hook:
        heard.setdefault(int(body["event"]["properties"]["code"]), moment)
    for event_id, solution_id in rows(centre, "SELECT event_id, solution_id FROM alerts WHERE kind = 'new'"):
        with centre.transaction() as connection:
            (event,) = events.solutions(connection, [solution_id])
        onsets = [each.reading for each in event.arrivals if each.time_defining]
        if event.origin.time < records[0].end + timedelta(seconds=LEAD_S):
            continue
        completing = filter(None, (completing_packet(each, network, by_station) for each in onsets))
        if event_id in heard and (last := max((written_at.get(id(each), 0) for each in completing), default=0)):
            yield heard[event_id] - last


class Timed(list):
    def append(self, body):
        super().append((time.monotonic(), body))


class Feed:
    """It writes each record when its last sample is due, and notes when that was. It never overruns the ring."""

    def __init__(self, ring, records, first_s):
        self._ring, self._records, self._done, self.written_at = ring, records, 0, {}
        self._began_s = time.monotonic() - first_s

    @property
    def now_s(self):
        return time.monotonic() - self._began_s

    def write(self, done_s=math.inf):
        until = START + timedelta(seconds=min(self.now_s, done_s + RING_S))
        due = self._records[self._done : bisect_left(self._records, until, key=lambda each: each.end)]
        self.written_at |= dict.fromkeys(map(id, due), time.monotonic())
        self._ring.write(due)
        self._done += len(due)


def all_packets(stations, quakes, seconds):
    chunks = (packets(stations, quakes, min(CHUNK_S, seconds - first), first) for first in range(0, seconds, CHUNK_S))
    return [each for chunk in chunks for each in chunk]


def catch_up(centre, server, feed, stations, quakes):
    """The centre has caught up when only the events of the last half minute lack a magnitude."""
    began_s, (cpu_s, _), reported_s = feed.now_s, usage(server, centre), feed.now_s
    while (done_s := done_to_s(centre, stations, quakes)) < feed.now_s - 30:
        feed.write(done_s)
        if feed.now_s >= reported_s + 20:
            print(f"after {done_s / 60:.0f} minutes of data: {usage(server, centre)[1]}")
            reported_s = feed.now_s
        time.sleep(0.25)
    data_s, wall_s, cpu_s = feed.now_s - LEAD_S, feed.now_s - began_s, usage(server, centre)[0] - cpu_s
    print(f"catching up: {data_s / wall_s:.1f} times real time, on {cpu_s / wall_s:.2f} cores")


def measure(options, folder):
    network, count = local_network(options.stations), options.stations
    back_at_s = LEAD_S + round(60 * options.backlog_minutes)
    end_s = back_at_s + round(60 * options.live_minutes)
    quakes = swarm(end_s, count, options.event_every)
    records = all_packets(network.stations, quakes, end_s)
    lead = bisect_left(records, START + timedelta(seconds=LEAD_S), key=lambda each: each.end)
    with open_centre() as centre, ringserver(options.shared, folder / "ring") as ring, receiver() as hook:
        hook.taken = Timed()
        load_network(centre, network)
        add_rule(centre, "benchmark", hook.url, Criteria(any_age=True))
        ring.write(records[:lead])
        with serving(folder / "log", "--seedlink", ring.address) as server:
            wait_for(lambda: hook.taken and not rows(centre, "SELECT FROM picked_stations WHERE settled < newest"), 300)
            feed = Feed(ring, records[lead:], back_at_s)
            catch_up(centre, server, feed, count, quakes)
            live_from_s, (cpu_s, _) = feed.now_s, usage(server, centre)
            while feed.now_s < end_s:
                feed.write()
                time.sleep(0.1)
            used_s, memory = usage(server, centre)
            print(f"live: {(used_s - cpu_s) / (feed.now_s - live_from_s):.2f} cores, {memory}")
            time.sleep(5)
        recent = [each for each in records if each.end > START + timedelta(seconds=live_from_s - LEAD_S)]
        delays = sorted(delays_s(centre, network, recent, hook.taken, feed.written_at))
        if delays:
            middle_s = statistics.median(delays)
            print(f"packet to webhook: median {middle_s:.1f} s, worst {delays[-1]:.1f} s, of {len(delays)}")
        print(
            f"simulated: {len(quakes)}; formed: {dict(rows(centre, 'SELECT state, count(*) FROM events GROUP BY 1'))}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--event-every", type=int, default=30, metavar="SECONDS")
    parser.add_argument("--backlog-minutes", type=float, default=60)
    parser.add_argument("--live-minutes", type=float, default=10)
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.setdefault("EIDC_CACHE_DIR", str(Path(__file__).parents[1] / ".eidc_cache"))
        os.environ["EIDC_DATA_DIR"] = f"{temporary}/data"
        measure(parser.parse_args(), Path(temporary))
