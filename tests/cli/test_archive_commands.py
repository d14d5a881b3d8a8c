import signal
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from eidc import limits
from eidc.centre.queries.inventory import find_channels
from eidc.cli.fetching import fetch_and_report
from eidc.gateway.fdsn_client import FdsnClient
from eidc.gateway.fetching import fill_gaps
from eidc.model.archive import Span
from eidc.model.problems import InputError
from eidc.model.requests.orders import Constraints
from tests.support.centres import deliver, rows
from tests.support.fdsn import served
from tests.support.in_process import eidc_here
from tests.support.servers import LOOPBACK, serving, wait_for
from tests.support.streams import START, STREAM, announced, at, counts, day_file, on_disk, packed, records, store

STATIONS = "network,station,latitude,longitude\nNL,HGN,50.76,5.93\n"


@pytest.fixture
def run(centre):
    return lambda *arguments: eidc_here(*arguments, EIDC_DATABASE_URL=centre.database.url)


def test_a_growing_day_file_adds_only_its_new_records_and_no_message(centre, run, tmp_path):
    path = day_file(tmp_path / "sds", packed(0, 3000))
    (tmp_path / "event.mseed").write_bytes(packed(50_000, 50_100))
    assert run("ingest", path, tmp_path / "event.mseed").returncode == 0
    day_file(tmp_path / "sds", packed(0, 3000) + packed(3000, 3100))
    assert "and 1 new in the archive" in run("ingest", tmp_path / "sds").stdout
    assert on_disk(centre) == counts(0, 3100).tolist()
    assert rows(centre, "SELECT length(raw) FROM messages") == [(512,)]


def test_fetch_loads_stations_and_fills_only_the_gaps(centre, new_centre, run, tmp_path, monkeypatch):
    source = new_centre(archive={"folder": tmp_path / "source"})
    deliver(source, STATIONS)
    store(source, records(0, 40_000))
    store(centre, records(1000, 9000) + records(9500, 30_000))
    monkeypatch.setattr(limits, "FDSN_SAMPLES", 6000)
    with served(source) as url:
        result = run("fetch", url, "--network", "nl", "--start", START.isoformat(), "--end", at(999.99).isoformat())
        assert "no gap is left" in result.stdout, result.stderr
        assert list(fill_gaps(centre, FdsnClient(url), STREAM, Span(START, at(999.99)))) == []
        assert fetch_and_report(centre, FdsnClient(f"{url}/fdsnws/station/1/"), Constraints(), None, with_stations=True)
    assert [channel.stream for channel in find_channels(centre, Constraints())] == [STREAM]
    assert on_disk(centre) == counts(0, 40_000).tolist()


@contextmanager
def answering(*replies):
    waiting = list(replies)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(waiting.pop(0))

    with HTTPServer((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield FdsnClient(f"http://{LOOPBACK}:{server.server_port}")
        finally:
            server.shutdown()


def test_fetch_waits_for_a_busy_service_and_tells_of_a_reply_that_breaks_off(centre):
    busy = b"HTTP/1.0 503 Busy\r\nRetry-After: 0\r\n\r\n"
    broken = b"HTTP/1.0 200 OK\r\nContent-Length: 99999\r\n\r\n" + packed(0, 100) + packed(100, 200)[:99]
    with answering(busy, broken) as client, pytest.raises(InputError, match="broke off"):
        list(fill_gaps(centre, client, STREAM, Span(START, at(100))))
    assert on_disk(centre) == counts(0, 100).tolist()


@pytest.mark.parametrize("url", ["", "HGN", "file:///archive", "http://", "http://[", "http://127.0.0.1:port"])
def test_what_is_no_web_address_is_refused(url):
    with pytest.raises(InputError, match="no FDSN service's address"):
        FdsnClient(url)


def test_a_watching_server_survives_a_kill_and_a_full_disk(centre, tmp_path):
    def grow(first, stop):
        with path.open("ab") as file:
            file.write(packed(first, stop))

    def health():
        return server.get("/healthz").status_code

    path = day_file(tmp_path / "sds", packed(0, 1000))
    arguments = ("--watch", str(tmp_path / "sds"), "--role", "gateway", "--role", "web")
    with serving(tmp_path / "log", *arguments, EIDC_DATABASE_URL=centre.database.url) as server:
        wait_for(lambda: announced(centre))
        # A file in the place of the next year's folder fails a write as a full disk does, and is as easily mended.
        (obstacle := centre.settings.archive.path / "2022").touch()
        day_file(tmp_path / "sds", packed(9000, 9100, start=START.replace(year=2022)), START.replace(year=2022))
        wait_for(lambda: health() == 503)
        grow(1000, 2000)
        obstacle.unlink()
        wait_for(lambda: health() == 200)
        grow(2000, 3000)
        server.stop(signal.SIGKILL)
        grow(3000, 4000)
        server.start()
        wait_for(lambda: len(announced(centre)) >= 4100)
    assert on_disk(centre) == announced(centre) == [*counts(0, 4000), *counts(9000, 9100)]
    assert "intake of streams is stopped" in (tmp_path / "log").read_text()
