"""A simulated local network, a real ringserver to serve it, and a picker whose seconds a test controls."""

import socket
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import eidc
from eidc.centre.live.association.associator import Associator
from eidc.centre.live.streams.ledger import start_picking
from eidc.centre.live.streams.picker import Picker
from eidc.formats import miniseed
from eidc.formats.obspy import stationxml
from eidc.seismology.simulation.local_streams import Earthquake, place_at, station_streams
from eidc.store.postgres.database import connect
from eidc.store.reports import readings
from tests.support.centres import deliver
from tests.support.servers import LOOPBACK, free_port, wait_for

START = datetime(2021, 3, 4, 12, tzinfo=UTC)


def quake(after_s, ml=2.5, north_km=2.0, east_km=-3.0):
    return Earthquake(START + timedelta(seconds=after_s), *place_at(north_km, east_km), 8.0, ml)


def station_xml(network):
    return stationxml.write((), network.stations, network.channels, network.responses, source="test")


def packets(stations, quakes, seconds, first_s=0):
    """Records of 512 bytes, in the order in which digitisers would complete them."""
    first = int(START.timestamp()) + first_s
    segments = [each for station in stations for each in station_streams(station, quakes, first, seconds)]
    return sorted(miniseed.walk(b"".join(miniseed.write(segments, record_bytes=512))), key=lambda each: each.end)


def stored_picks(centre):
    with centre.transaction() as connection:
        found = readings.reported_between(connection, START - timedelta(days=400), START + timedelta(days=400))
    return [each.reading for each in found]


def values(found):
    return sorted((replace(each, id=None) for each in found), key=repr)


def picks_of_files(records, tmp_path, network):
    (tmp_path / "stations.xml").write_bytes(station_xml(network))
    in_order = sorted(records, key=lambda each: (each.stream, each.start))
    return values(eidc.pick(miniseed.decode_records(in_order).segments, tmp_path / "stations.xml"))


class HandPicker:
    """It stands for a worker's picker. Leaving the block is as abrupt as a crash."""

    def __init__(self, centre):
        start_picking(centre, ())
        self.now_s, self._connection = 0.0, connect(centre.database.url)
        self._connection.autocommit = True
        self.picker = Picker(centre, self._connection, lambda: self.now_s)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._connection.close()

    def run(self, after_s=0.0):
        self.now_s += after_s
        while self.picker.run_round():
            pass

    def finish(self):
        self.run()
        self.run(after_s=1000)


def associate_new_picks(centre):
    """Time stands still for this associator, so it rests only on what it has put off."""
    associator = Associator(centre, lambda: 0.0)
    while associator.take_new_picks() == 0:
        pass


def load_network(centre, network):
    deliver(centre, station_xml(network))


class Ring:
    def __init__(self, shared, folder):
        self._tool, self.folder, self.port = shared / "tools/ringserver", folder, free_port()
        self.address = f"{LOOPBACK}:{self.port}"

    def start(self):
        self.folder.mkdir(exist_ok=True)
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen([self._tool, str(self.port), self.folder], stdout=log, stderr=log)

        def listens():
            assert self.process.poll() is None, (self.folder / "log").read_text()
            with suppress(OSError), socket.create_connection((LOOPBACK, self.port)):
                return True

        wait_for(listens, 600)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def write(self, records):
        """By DataLink, which keeps the order and says when the last record is in the ring."""
        with socket.create_connection((LOOPBACK, self.port), timeout=60) as link:
            for each in records:
                stream = each.stream
                name = "_".join((stream.network, stream.station, stream.location, *stream.channel))
                times = (round(time.timestamp() * 1e6) for time in (each.start, each.end))
                kind, flag = "MSEED3" if each.version == 3 else "MSEED", "A" if each is records[-1] else "N"
                header = f"WRITE FDSN:{name}/{kind} {next(times)} {next(times)} {flag} {len(each.data)}".encode()
                link.sendall(b"DL" + bytes([len(header)]) + header + each.data)
            assert not records or link.recv(200)[3:5] == b"OK"


@contextmanager
def ringserver(shared, folder):
    ring = Ring(shared, folder)
    ring.start()
    try:
        yield ring
    finally:
        ring.stop()
