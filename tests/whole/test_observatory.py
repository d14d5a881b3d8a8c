"""`eidc serve --seedlink` is killed while it takes a replay of old recordings, and ends as if it had not been."""

import signal

import psutil

from eidc.centre.live.alerts.recipients import add_rule
from eidc.formats import miniseed
from eidc.model.bulletins.alerts import Criteria
from eidc.seismology.simulation.local_streams import local_network
from tests.support.centres import rows
from tests.support.live import load_network, packets, picks_of_files, quake, ringserver, stored_picks, values
from tests.support.servers import serving, wait_for
from tests.support.streams import archive_files


def _is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_from_packets_to_a_provisional_event_and_one_alert_through_a_kill(centre, shared, tmp_path):
    network = local_network(6)
    records = packets(network.stations, [quake(70)], 130)
    load_network(centre, network)
    add_rule(centre, "duty", "duty@centre.example", Criteria(any_age=True))
    with ringserver(shared, tmp_path / "ring") as ring:
        ring.write(records[: len(records) * 2 // 3])
        with serving(tmp_path / "log", "--seedlink", ring.address, EIDC_DATABASE_URL=centre.database.url) as server:
            wait_for(lambda: stored_picks(centre))
            ring.write(records[len(records) // 2 :])
            children = [each for each in psutil.Process(server.process.pid).children() if "python" in each.name()]
            server.stop(signal.SIGKILL)
            assert children
            wait_for(lambda: not any(map(_is_working, children)))
            server.start()
            expected = picks_of_files(records, tmp_path, network)
            wait_for(lambda: values(stored_picks(centre)) == expected)
            query = "/fdsnws/event/1/query?catalog=PROVISIONAL&format=text"
            (line,) = wait_for(
                lambda: [each for each in server.get(query).text.splitlines()[1:] if "|ML|" in each], 300
            )
            wait_for(lambda: rows(centre, "SELECT id FROM alerts"))
    assert line.split("|")[1][:18] in ("2021-03-04T12:01:0", "2021-03-04T12:01:1")
    assert rows(centre, "SELECT count(*) FROM alerts WHERE kind = 'new'") == [(1,)]
    archived = sorted(each.data for path in archive_files(centre) for each in miniseed.walk(path.read_bytes()))
    assert archived == sorted(each.data for each in records)
    assert "Traceback" not in server.log.read_text()
