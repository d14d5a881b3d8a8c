"""How fast the review desk answers: with 8 and 42 days stored, for an event of 2,000 readings, and on a local day.

Run it as `python -m benchmarks.desk`. Requests go to the application in this process, on an embedded PostgreSQL.
The latest day is simulated, received and associated. Each earlier one is simulated and received too, but its
events are the latest day's, moved back. `--local` times only the local day, which `benchmarks.local_day` describes.
"""

import gc
import itertools
import os
import re
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from statistics import median

import numpy as np
from starlette.testclient import TestClient

from benchmarks.local_day import LOCAL_DAY, store_distant_event, store_local_day
from eidc.centre.admin.accounts import add_user
from eidc.centre.bulletins.issuing import freeze, issue_now
from eidc.centre.core.context import open_centre
from eidc.centre.health import station_health
from eidc.centre.ingest.intake import accept_all
from eidc.centre.ingest.processing import process_waiting
from eidc.centre.queries.evidence import gather
from eidc.cli.demo.simulated_reports import reports, waveform_messages
from eidc.formats.csv.station_lists import write_csv
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Arrival, Bulletin, Event, Origin
from eidc.model.messages.incoming import Delivery, Route
from eidc.model.times import DAY, iso, midnight
from eidc.resources import cache_folder
from eidc.seismology.location import predicted_onsets
from eidc.seismology.simulation import global_network, simulate_day
from eidc.settings import Settings
from eidc.store.bulletins import events
from eidc.web.app import build_app

LATEST = date(1991, 6, 2)
NETWORK = global_network(60, 1)
LARGE_EVENT_READINGS = 2000
REPEATS = 7
PASSWORD = "benchmark"
RETIME = "a retime, and the page again"


class Analyst:
    def __init__(self, centre):
        add_user(centre, "analyst", "analyst", PASSWORD)
        self.client = TestClient(build_app(centre))
        self.renew_token()
        self.post("/login", name="analyst", password=PASSWORD)
        self.renew_token()

    def renew_token(self):
        self.csrf = re.search(r'name="csrf" value="(\w+)"', self.get("/request").text)[1]

    def get(self, path):
        return self.client.get(path).raise_for_status()

    def post(self, path, **fields):
        return self.client.post(path, data={"csrf": self.csrf, **fields}).raise_for_status()


def receive(centre, texts, day):
    received = midnight(day) + DAY
    accept_all(centre, (Delivery(raw=text.encode(), route=Route.FILE, received_at=received) for text in texts))
    process_waiting(centre)


def store_latest_day(centre):
    simulated = simulate_day(LATEST, NETWORK)
    messages = (*reports(simulated), *waveform_messages(simulated, NETWORK))
    receive(centre, ["".join(write_csv(NETWORK)), *(text for _, text in messages)], LATEST)
    return issue_now(centre, "IEL", LATEST).events


def store_earlier_day(centre, days_back, latest_events):
    day = LATEST - days_back * DAY
    receive(centre, [text for _, text in reports(simulate_day(day, NETWORK))], day)
    with centre.transaction() as connection:
        moved = (
            replace(each, origin=replace(each.origin, time=each.origin.time - days_back * DAY))
            for each in latest_events
        )
        stored = tuple(events.create(connection, each, EventState.AUTOMATIC, centre.now()).event for each in moved)
        for kind in ("IEL", "CEL", "FEB"):
            freeze(centre, connection, Bulletin(events=stored), kind, day)


def store_large_event(centre):
    """Each station reads its first onset, with an error of 0.7 s."""
    stations = [
        replace(each, code=f"L{number:04}") for number, each in enumerate(global_network(LARGE_EVENT_READINGS, 2))
    ]
    origin = Origin(time=midnight(LATEST + DAY) + timedelta(hours=12), latitude=38.3, longitude=142.4, depth_km=30)
    random, rows = np.random.default_rng(1), ["station,time,phase,amplitude_nm,period_s"]
    for station in stations:
        phase, due = next(iter(predicted_onsets(origin, station).items()))
        rows.append(f"{station.code},{iso(due + timedelta(seconds=random.normal(0, 0.7)))},{phase},900,1")
    receive(centre, ["".join(write_csv(stations)), "\n".join(rows)], LATEST + DAY)
    with centre.transaction() as connection:
        evidence = gather(centre, connection, origin.time, origin.time)
        arrivals = (
            Arrival(reading=each, phase=each.phase, time_defining=True) for each in evidence.observations.readings
        )
        event = evidence.relocated(Event(origin=origin, arrivals=tuple(arrivals)))
        assert len(event.arrivals) == LARGE_EVENT_READINGS
        return events.create(connection, event, EventState.AUTOMATIC, centre.now())


def timed(request):
    """Median milliseconds on the clock, and of this process's CPU, after one request to warm up."""
    request()
    walls, cpus = [], []
    for _ in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        request()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return f"{1000 * median(walls):7.0f} {1000 * median(cpus):7.0f}"


def time_pages(centre, analyst):
    listed = store_latest_day(centre)
    largest = max(listed, key=lambda event: len(event.arrivals))
    day, event = f"/days/{LATEST}", f"/events/{largest.id}"
    paths = ["/", "/findings", "/days", day, f"{day}/unassociated", f"{day}/changes", f"{day}/others"]
    paths += [event, f"{event}/loose", f"{event}/waveforms?band=1-3&unit=nm&align=correlation"]
    paths += ["/stations", f"/stations/{largest.arrivals[0].reading.station}"]
    paths += ["/messages", "/messages?box=problems", "/request"]
    figures = []
    for first, stored in ((1, 8), (8, 42)):
        for days_back in range(first, stored):
            store_earlier_day(centre, days_back, listed)
        with centre.transaction() as connection:
            connection.execute("ANALYZE")
        figures.append([timed(lambda path=path: analyst.get(path)) for path in paths])
    print(f"{f'{len(listed)} events a day':36} {'8 days':>15} {'42 days':>15}\n{'ms':36}" + "   clock     CPU" * 2)
    for path, few, many in zip(paths, *figures, strict=True):
        print(f"{path.partition('band')[0]:36} {few} {many}", flush=True)


def time_large_event(centre, analyst):
    entry = store_large_event(centre)
    path, versions = f"/events/{entry.id}", iter(range(entry.version, entry.version + REPEATS + 1))
    print(f"\nAn event of {LARGE_EVENT_READINGS:,} readings")
    print(f"{'page':36}", timed(lambda: analyst.get(path)))
    print(f"{'relocation, previewed':36}", timed(lambda: analyst.post(f"{path}/preview", version=entry.version)))
    print(f"{'relocation, kept':36}", timed(lambda: analyst.post(f"{path}/relocate", version=next(versions))))


def local_jobs(centre, analyst, event_id, title="A local event"):
    """Names what an analyst does at an event, each with all the requests that the page makes for it."""
    with centre.transaction() as connection:
        entry = events.own_entry(connection, event_id)
    home, reading = f"/events/{event_id}", entry.event.arrivals[0].reading
    versions, steps_s = itertools.count(entry.version), itertools.cycle((0.01, 0))
    station = f"{home}/waveforms/station?station={reading.station}"

    def edit(operation, **fields):
        analyst.post(f"{home}/{operation}", version=next(versions), **fields)
        analyst.get(home)

    def retime():
        edit("reading", reading=reading.id, time=iso(reading.time + timedelta(seconds=next(steps_s))))

    print(f"\n{title} of {len(entry.event.arrivals):,} readings")
    return {
        "page": lambda: analyst.get(home),
        "record section, filtered": lambda: analyst.get(f"{home}/waveforms?band=2-15"),
        "the picker's stations": lambda: analyst.get(f"{home}/waveforms/stations"),
        "a station, ZRT, Wood-Anderson": lambda: analyst.get(f"{station}&axes=zrt&unit=wa"),
        "unassociated readings": lambda: analyst.get(f"{home}/loose"),
        RETIME: retime,
        "a relocation, and the page again": lambda: edit("relocate"),
        "accept, next page and its section": lambda: [
            edit("accept"),
            *(analyst.get(f"/events/{event_id + 1}{part}") for part in ("", "/waveforms")),
        ],
    }


def time_local_day(centre, analyst):
    timed_ids = store_local_day(centre)
    print(f"\n{'A local day of 2,000 events':36}   clock     CPU")
    print(f"{'day':36}", timed(lambda: analyst.get(f"/days/{LOCAL_DAY}")))
    cpu = time.process_time()
    analyst.get("/stations")
    print(f"{'stations, the first time':44} {1000 * (time.process_time() - cpu):7.0f}")
    print(f"{'their health, judged again':36}", timed(lambda: station_health(centre, LOCAL_DAY)))
    for event_id in timed_ids:
        for name, job in local_jobs(centre, analyst, event_id).items():
            print(f"{name:36}", timed(job), flush=True)
    retime = local_jobs(centre, analyst, store_distant_event(centre), "A distant event with an mb,")[RETIME]
    print(f"{RETIME:36}", timed(retime))


def in_new_centre(day, *measurements):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EIDC_DATA_DIR"] = folder
        with open_centre(Settings(database_url=None), lambda: midnight(day) + 2 * DAY) as centre:
            analyst = Analyst(centre)
            for measure in measurements:
                measure(centre, analyst)


def main():
    gc.set_threshold(50_000, 20, 20)  # The server runs so.
    os.environ["EIDC_CACHE_DIR"] = str(cache_folder())
    if "--local" not in sys.argv:
        in_new_centre(LATEST, time_pages, time_large_event)
    in_new_centre(LOCAL_DAY, time_local_day)


if __name__ == "__main__":
    main()
