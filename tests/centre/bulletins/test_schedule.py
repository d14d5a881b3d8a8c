"""The schedule beside an ingest, an edition issued by hand, and a backlog."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from eidc.centre.bulletins import cycle, working_list
from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.ingest.loading import ingest
from eidc.store.bulletins import days
from eidc.store.mail import messages
from tests.support.centres import Clock, deliver, rows
from tests.support.reports import DAY, STATION_CSV, at, earthquake, report, section, stock
from tests.support.servers import wait_for


def issued(centre):
    return [f"{kind}{number}" for kind, number in rows(centre, "SELECT kind, number FROM editions ORDER BY id")]


def files_of(folder, *hours):
    for hour in hours:
        (folder / f"{hour}.txt").write_text(report(*earthquake(at(hour)), serial=hour))
    return [folder / f"{hour}.txt" for hour in hours]


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **options: calls.append(args) or function(*args, **options))
    return calls


def test_an_edition_that_is_due_waits_for_all_the_files_of_an_ingest(new_centre, tmp_path):
    centre = new_centre(Clock(at(80)))
    deliver(centre, STATION_CSV)
    for _ in ingest(centre, files_of(tmp_path, 3, 10, 15)):
        run_cycle(centre)
    assert issued(centre) == ["IEL1"]
    assert rows(centre, "SELECT count(*) FROM edition_events") == [(3,)]


def test_an_ingest_does_not_begin_in_the_middle_of_an_edition(new_centre, tmp_path, monkeypatch):
    centre, issue = new_centre(Clock(at(80))), cycle.issue
    stock(centre, *earthquake(at(3)))
    with ThreadPoolExecutor() as pool:

        def issue_late(*arguments):
            loading = pool.submit(lambda: list(ingest(centre, files_of(tmp_path, 10, 15))))
            wait_for(lambda: loading.done() or rows(centre, "SELECT 1 FROM pg_locks WHERE NOT granted"))
            return issue(*arguments)

        monkeypatch.setattr(cycle, "issue", issue_late)
        run_cycle(centre)
    assert rows(centre, "SELECT count(*) FROM edition_events") == [(1,)]


@pytest.mark.parametrize(
    ("kind", "hour", "then"),
    [
        ("IEL", 30, ["IEL1", "CEL1", "CEL2", "CEL3", "CEL4", "FEB1"]),
        ("CEL", 30, ["CEL1", "CEL2", "CEL3", "CEL4", "CEL5", "FEB1"]),
        ("CEL", 145, ["CEL1", "CEL2", "FEB1"]),
        ("FEB", 30, ["CEL1", "FEB1"]),
    ],
)
def test_an_edition_issued_by_hand_advances_the_schedule(centre, kind, hour, then):
    stock(centre, section("ALFA", at(1)))
    centre.now.moment = at(hour)
    issue_now(centre, kind, DAY)
    centre.now.advance(days=30)
    run_cycle(centre)
    assert issued(centre) == then


def test_a_day_that_a_hand_has_closed_still_gains_from_stations_imported_later(centre):
    deliver(centre, report(*earthquake(at(10))))
    assert issue_now(centre, "FEB", DAY).events == ()
    deliver(centre, STATION_CSV)
    assert len(issue_now(centre, "FEB", DAY).events) == 1


def test_a_backlog_reads_each_day_a_bounded_number_of_times(centre, monkeypatch):
    with centre.transaction() as connection:
        days.open_days(connection, [DAY - timedelta(days=100 + n) for n in range(30)], centre.now())
        days.mark_stale(connection, [at(-24 * n) for n in range(300, 330)])
    monkeypatch.setattr(cycle, "issue", lambda *_: None)
    monkeypatch.setattr(cycle, "rework_hours", lambda *_: None)
    looks = counted(monkeypatch, cycle, "next_step")
    run_cycle(centre)
    centre.now.advance(days=30)
    run_cycle(centre)
    assert rows(centre, "SELECT DISTINCT steps_done FROM data_days") == [(6,)]
    assert len(looks) < 30 * 6 * 3


def test_a_backlog_associates_each_day_once_and_again_only_for_new_readings(centre, monkeypatch):
    stock(centre, *earthquake(at(10)), *earthquake(at(24, 20)), *earthquake(at(48, 20)))
    passes = counted(monkeypatch, working_list, "form_events")
    centre.now.moment = at(121)
    run_cycle(centre)
    assert (sorted(issued(centre)), len(passes)) == (["CEL1", "CEL1", "CEL2", "IEL1", "IEL1", "IEL1"], 3)

    # The second day's own pass takes up the late reading, which the first day has not seen.
    deliver(centre, report(section("ALFA", at(24, 2)), serial=2))
    issue_now(centre, "CEL", DAY + timedelta(days=1))
    issue_now(centre, "CEL", DAY)
    assert len(passes) == 5


def test_two_ingests_of_the_same_files_in_opposite_order_both_succeed(centre, tmp_path, monkeypatch):
    paths, add, first_added = files_of(tmp_path, 3, 10), messages.add, []

    def add_in_step(*arguments):
        added = add(*arguments)
        first_added.append(added)
        wait_for(lambda: len(first_added) > 1 or rows(centre, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        return added

    monkeypatch.setattr(messages, "add", add_in_step)
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda order: list(ingest(centre, order)), [paths, paths[::-1]]))
    assert sorted([is_new for _, _, is_new, _ in each] for each in results) == [[False, False], [True, True]]
    assert rows(centre, "SELECT state FROM messages") == [("done",)] * 2
