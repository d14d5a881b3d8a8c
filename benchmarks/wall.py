"""What the wall costs the server at 200 three-component stations of 100 Hz, and the day plot of a full day.

Run it as `python -m benchmarks.wall`. The archive holds the last 15 minutes of every stream, and a whole day of one.
For the other streams' earlier 24 hours it has the index's rows alone, which is all that the status reads. Each station
has a P and an S every 43 s, as 2,000 events a day would give. ObsPy draws its day plot from the same file.
"""

import io
import os
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

import matplotlib as mpl
import obspy
import psutil

from benchmarks.desk import Analyst
from eidc.centre.archive.intake import store_records
from eidc.centre.core.context import open_centre
from eidc.centre.live.streams.ledger import start_picking
from eidc.formats import miniseed
from eidc.model.readings import Reading
from eidc.resources import cache_folder, data_folder
from eidc.seismology.simulation.local_streams import local_network, station_streams
from eidc.settings import Settings
from eidc.store.live import picks
from eidc.store.reports import readings

STATIONS = local_network(200).stations
START_S = int(datetime(2021, 3, 5, 0, 15, tzinfo=UTC).timestamp())
HISTORY_S, POLL_S, STATUS_POLL_S, EVENT_EVERY_S = 900, 2, 10, 43
REPEATS = 9


class Network:
    now_s = START_S

    def now(self):
        return datetime.fromtimestamp(self.now_s, UTC)

    def send(self, centre, stations, first_s, seconds):
        segments = [each for station in stations for each in station_streams(station, (), first_s, seconds)]
        with centre.transaction() as connection:
            store_records(centre, connection, list(miniseed.walk(b"".join(miniseed.write(segments, record_bytes=512)))))

    def go_on(self, centre):
        self.send(centre, STATIONS, self.now_s, POLL_S)
        self.now_s += POLL_S

    def stock(self, centre):
        first_s = START_S - HISTORY_S
        for hour in range(-24, 0):
            self.send(centre, STATIONS[:1], first_s + 3600 * hour, 3600)
        for station in STATIONS:
            self.send(centre, [station], first_s, HISTORY_S)
        start_picking(centre, ())
        onsets = [
            Reading(each.code, self.now() - timedelta(seconds=ago_s - late_s), phase, network=each.network)
            for ago_s in range(EVENT_EVERY_S, HISTORY_S, EVENT_EVERY_S)
            for each in STATIONS
            for phase, late_s in (("P", 0), ("S", 4))
        ]
        with centre.transaction() as connection:
            readings.add(connection, picks.item_of_day(connection, self.now().date(), self.now()), onsets)
            connection.execute(EARLIER_BLOCKS, [STATIONS[0].code])
            connection.execute("ANALYZE")


EARLIER_BLOCKS = """
    INSERT INTO archive_blocks
    SELECT file_id, stream_id, -n, -n, sample_rate, date_trunc('hour', high), high, true,
        tstzmultirange(tstzrange(high - interval '899.99 s', high, '[]'))
    FROM archive_blocks JOIN streams ON streams.id = stream_id, generate_series(1, 96) AS n,
        LATERAL (SELECT lower(spans) - (n - 1) * interval '900 s' - interval '0.01 s' AS high) AS ends
    WHERE first_byte = 0 AND station <> %s
    """


def database_cpu_s():
    """Linux times the embedded PostgreSQL's sessions to the nanosecond."""
    server = int((data_folder() / "postgres/postmaster.pid").read_text().split()[0])
    sessions = (Path(f"/proc/{each.pid}/schedstat").read_text() for each in psutil.Process(server).children())
    return sum(int(each.split()[0]) for each in sessions) / 1e9


def measured(name, ask, before=lambda: None, every_s=None, repeats=REPEATS):
    costs_s = []
    for _ in range(repeats + 1):
        before()
        began_s = database_cpu_s() + time.process_time()
        size = len(ask())
        costs_s.append(time.process_time() + database_cpu_s() - began_s)
    cost_s = median(costs_s[1:])
    share = f"{100 * cost_s / every_s:5.1f}% of a core" if every_s else ""
    print(f"{name:44} {1000 * cost_s:7.1f} ms {size / 1000:7.1f} kB {share}")


def measure_traces(centre, network, analyst, count):
    def ask(column, picks_s):
        streams = ",".join(f"XX.{each.code}..EHZ@{column}" for each in STATIONS[:count])
        return analyst.get(f"/wall/traces?band=2-15&width=900&streams={streams}&picks={picks_s}").content

    def ask_for_news():
        return ask((network.now_s - POLL_S) * 3 - 2, 60)

    measured(f"{count} traces, whole", lambda: ask(0, 300))
    measured(f"{count} traces, what is new", ask_for_news, lambda: network.go_on(centre), POLL_S)


def obspy_day_plot(path):
    picture = io.BytesIO()
    stream = obspy.read(path).filter("bandpass", freqmin=2, freqmax=15, corners=3)
    stream.plot(type="dayplot", interval=30, size=(1280, 700), outfile=picture, format="png")
    return picture.getvalue()


def main():
    mpl.use("Agg")
    os.environ["EIDC_CACHE_DIR"], network = str(cache_folder()), Network()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EIDC_DATA_DIR"] = folder
        with open_centre(Settings(database_url=None), network.now) as centre:
            network.stock(centre)
            analyst = Analyst(centre)
            measured("status of 600 streams", lambda: analyst.get("/wall/status").content, every_s=STATUS_POLL_S)
            for count in (20, 60):
                measure_traces(centre, network, analyst, count)
            day = "/wall/day/lines?stream=XX.S001..EHZ&day=2021-03-04&width=1200&band=2-15"
            measured("day plot", lambda: analyst.get(day).content, repeats=3)
            measured("day plot, its last two lines", lambda: analyst.get(f"{day}&first=46").content, every_s=30)
            (file,) = centre.settings.archive.path.rglob("XX.S001..EHZ.D.2021.063")
            measured("ObsPy's day plot", lambda: obspy_day_plot(file), repeats=2)


if __name__ == "__main__":
    main()
