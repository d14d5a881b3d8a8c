"""How fast the public's pages and the catalogue answer, in a centre that lists 2,000 events a day.

Run it as `python -m benchmarks.public_pages`. Requests go to the application in this process, on an embedded
PostgreSQL. One day's events are stored as usual, and the earlier days are copies of their rows.
"""

import os
import tempfile
import time
from dataclasses import replace
from statistics import median

from starlette.testclient import TestClient

from eidc.centre.core.context import open_centre
from eidc.settings import Settings
from eidc.web.app import build_app
from tests.support.catalogues import add_events, add_network, dipping_fault
from tests.support.centres import Clock
from tests.support.made_events import arrival

PLACE = (42.8, 13.1, 30)
EVENTS_A_DAY = 2000
REPEATS = 7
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


def milliseconds(client, path, before=lambda: None, **headers):
    spans = []
    for _ in range(REPEATS):
        before()
        start = time.perf_counter()
        assert client.get(path, headers=headers).status_code in (200, 304)
        spans.append(time.perf_counter() - start)
    return 1000 * median(spans)


def measure(centre):
    client = TestClient(build_app(centre))

    def expire():
        centre.now.advance(seconds=10)

    yield "Front page, made anew", milliseconds(client, "/", expire)
    yield "Front page, from the cache", milliseconds(client, "/")
    yield (
        "Its poll, unchanged",
        milliseconds(client, "/earthquakes", **{"If-None-Match": client.get("/").headers["ETag"]}),
    )
    yield "An event's page, made anew", milliseconds(client, "/earthquakes/1", expire)
    yield "Catalogue of all events, with a section", milliseconds(client, "/catalogue?line=42.8,12.9,42.8,13.3")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EIDC_DATA_DIR"] = folder
        with open_centre(Settings(), Clock()) as centre:
            store_latest_day(centre)
            for first, last in ((1, 6), (7, 49)):
                with centre.transaction() as connection:
                    connection.execute(COPY_DAYS.format(count=EVENTS_A_DAY, first=first, last=last, same=SAME))
                print(f"{(last + 1) * EVENTS_A_DAY:,} events")
                for name, value in measure(centre):
                    print(f"  {name:45}{value:7.1f} ms")


if __name__ == "__main__":
    main()
