"""How fast the public's pages and the catalogue answer, in a centre that lists 2,000 events a day.

Run it as `python -m benchmarks.public_pages`. Requests go to the application in this process, on an embedded
PostgreSQL. One day's events are stored as usual, and the earlier days are copies of their rows.
"""

import os
import tempfile
from dataclasses import replace

import psutil
from starlette.testclient import TestClient

from benchmarks.backlog import cpu_seconds
from eidc.centre.core.context import open_centre
from eidc.settings import Settings
from eidc.store.postgres.database import scalar
from eidc.web.app import build_app
from tests.support.catalogues import add_events, add_network, dipping_fault
from tests.support.centres import Clock
from tests.support.made_events import arrival

PLACE = (42.8, 13.1, 30)
EVENTS_A_DAY = 2000
COPY_DAYS = """
    INSERT INTO events (id, agency, state, day) OVERRIDING SYSTEM VALUE
    SELECT id + back * {count}, agency, state, day - back
    FROM events, generate_series({first}, {last}) AS back WHERE id <= {count};
    INSERT INTO solutions (id, event_id, time, {same}) OVERRIDING SYSTEM VALUE
    SELECT id + back * {count}, event_id + back * {count}, time - back * interval '1 day', {same}
    FROM solutions, generate_series({first}, {last}) AS back WHERE id <= {count};
    UPDATE events SET solution_id = id WHERE solution_id IS NULL;
    ANALYZE
    """
SAME = (
    "digest, created_at, latitude, longitude, depth_km, magnitude, magnitudes, reading_ids, reported_id, "
    "reported_origin_id, document"
)


def store_latest_day(centre):
    add_network(centre, *PLACE)
    arrivals = tuple(arrival(f"N{number:02}", number, time_residual_s=number / 77) for number in range(12))
    made = dipping_fault(centre.now(), *PLACE, EVENTS_A_DAY, days=1)
    add_events(centre, *(replace(each, arrivals=arrivals) for each in made))


def measure(centre):
    """Yields the mean CPU time of a request, in this process and in PostgreSQL together."""
    client = TestClient(build_app(centre))
    with centre.transaction() as connection:
        postmaster = psutil.Process(scalar(connection, "SELECT pg_backend_pid()")).parent()

    def milliseconds(path, repeats, step_s=0, **headers):
        client.get(path)
        start = cpu_seconds(postmaster) + sum(postmaster.cpu_times()[2:4])
        for _ in range(repeats):
            centre.now.advance(seconds=step_s)
            assert client.get(path, headers=headers).status_code == (304 if headers else 200)
        return 1000 * (cpu_seconds(postmaster) + sum(postmaster.cpu_times()[2:4]) - start) / repeats

    yield "Front page, made anew", milliseconds("/", 7, step_s=10)
    yield "Front page, from the cache", milliseconds("/", 100)
    yield "Its poll, unchanged", milliseconds("/earthquakes", 100, **{"If-None-Match": client.get("/").headers["ETag"]})
    yield "An event's page, made anew", milliseconds("/earthquakes/1", 20, step_s=10)
    yield "Catalogue of all events, with a section", milliseconds("/catalogue?line=42.8,12.9,42.8,13.3", 3)


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EIDC_DATA_DIR"] = folder
        with open_centre(Settings(database_url=None), Clock()) as centre:
            store_latest_day(centre)
            for first, last in ((1, 6), (7, 49)):
                with centre.transaction() as connection:
                    connection.execute(COPY_DAYS.format(count=EVENTS_A_DAY, first=first, last=last, same=SAME))
                print(f"{(last + 1) * EVENTS_A_DAY:,} events")
                for name, value in measure(centre):
                    print(f"  {name:45}{value:7.1f} ms")


if __name__ == "__main__":
    main()
