import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from eidc.store import embedded
from eidc.store.embedded import EmbeddedServer


def ask(server, query):
    with psycopg.connect(server.url) as connection:
        cursor = connection.execute(query)
        return cursor.fetchone()[0] if cursor.description else None


@pytest.mark.parametrize("name", ["my data", "a, $long 'name' " + "x" * 90])
def test_it_is_private_runs_while_anyone_needs_it_and_survives_being_killed(tmp_path, name):
    first = EmbeddedServer(tmp_path / name)
    second = EmbeddedServer(tmp_path / name)
    try:
        ask(first, "CREATE TABLE kept AS SELECT 7 AS value")
        first.leave()
        assert ask(second, "SHOW listen_addresses") == ""
        assert Path(conninfo_to_dict(second.url)["host"]).stat().st_mode & 0o077 == 0

        postmaster = psutil.Process(int((tmp_path / name / "postgres/postmaster.pid").read_text().split()[0]))
        for process in [postmaster, *postmaster.children()]:
            os.kill(process.pid, signal.SIGKILL)
        second.ensure_running()
        assert ask(second, "SELECT value FROM kept") == 7
    finally:
        second.leave()
    assert not (tmp_path / name / "postgres/postmaster.pid").exists()


def test_centres_that_first_start_together_under_root_get_one_account(monkeypatch):
    accounts, numbers = {}, iter(range(1001, 1005))

    def slow_useradd(name):
        if name not in accounts:
            time.sleep(0.1)
            accounts[name] = next(numbers)

    monkeypatch.setattr(embedded.pwd, "getpwnam", accounts.__getitem__)
    monkeypatch.setattr(embedded, "ensure_user_exists", slow_useradd)
    with ThreadPoolExecutor(4) as centres:
        assert list(centres.map(lambda _: embedded._server_account(), range(4))) == [1001] * 4
