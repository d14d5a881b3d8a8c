"""Staff release held mail, undo that, and dismiss junk. Whatever they decide outlives a backup and reprocessing."""

import numpy as np
import pytest

from eidc.centre.admin import backup
from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.desk.mail import handling, sheets
from eidc.centre.mail import ndcs
from eidc.formats.gse.bulletins.writer import write_bulletin
from eidc.formats.gse.instruments.inventory import write_stations
from eidc.formats.gse.messages.envelope import write_message
from eidc.formats.gse.samples.waveforms import write_waveforms
from eidc.model.events import Event, Origin
from eidc.model.messages.contents import Envelope
from eidc.model.problems import InputError
from eidc.model.segments import Segment
from eidc.model.stations import Station, StreamId
from eidc.store import metrics
from eidc.store.mail.mailboxes import Box
from eidc.store.postgres.migrations import apply_own, migrate, own_files
from eidc.store.postgres.schema import drop_all
from eidc.store.stations import inventory
from tests.support.centres import deliver_mail, rows
from tests.support.reports import at, report, stock
from tests.support.requests import register

STRANGER = "stranger@other.example"


@pytest.fixture
def centre(centre):
    stock(centre, "KILO EP011000.0")
    return register(centre)


def readings(centre):
    query = "SELECT ndc, station, to_char(time, 'SS') FROM readings WHERE NOT withdrawn AND time > %s ORDER BY 2, 1"
    return rows(centre, query, at(20))


def listed(centre, box):
    return [each.id for each in sheets.mailbox(centre, box, "", None).listed]


def decisions(centre, message_id):
    sheet = sheets.message_sheet(centre, message_id, None, None, whole=True)
    return [(each.kind, each.made_by, each.ndc) for each in sheet.decisions]


def data(id, *sections):
    return "".join(write_message(Envelope(version="IMS1.0", id=id), (text for each in sections for text in each)))


def test_undoing_a_release_brings_back_what_it_corrected_and_lets_the_centre_correct_again(centre):
    deliver_mail(centre, report("ALFA EP201000.0", "ECHO EP201005.0", serial=2))
    before = readings(centre)
    forged = deliver_mail(centre, report("ALFA EP201001.0", "BRVO EP201002.0", "ECHO EP201005.0", serial=99), STRANGER)
    handling.release(centre, forged, "ABC", "root")
    assert readings(centre) == [("ABC", "ALFA", "01"), ("ABC", "BRVO", "02"), ("ABC", "ECHO", "05")]

    undone = handling.undo_release(centre, forged, "chief")
    assert (undone.state, undone.ndc, readings(centre)) == ("held", None, before)
    assert decisions(centre, forged) == [("released", "root", "ABC"), ("held again", "chief", None)]
    assert rows(centre, "SELECT last_error FROM outbox WHERE message_id = %s", forged) == [("recalled",)]
    with pytest.raises(InputError, match="is not released"):
        handling.undo_release(centre, forged, "chief")
    deliver_mail(centre, report("ECHO EP201006.0", serial=3))
    reprocess(centre)
    assert readings(centre) == [("ABC", "ALFA", "00"), ("ABC", "ECHO", "06")]


def test_a_release_to_the_wrong_centre_is_put_right_with_the_same_readings(centre):
    ndcs.register(centre, "DEF", "ops@def.example", allow_unsigned=True)
    held = deliver_mail(centre, report("ALFA EP201000.0", "BRVO EP201002.0", serial=2), STRANGER)
    handling.release(centre, held, "DEF", "root")
    ids = rows(centre, "SELECT id FROM readings WHERE station = 'BRVO'")
    handling.undo_release(centre, held, "root")
    deliver_mail(centre, report("ALFA EP201001.0", serial=3))
    assert handling.release(centre, held, "ABC", "root").state == "done"
    assert readings(centre) == [("ABC", "ALFA", "01"), ("ABC", "BRVO", "02")]
    assert rows(centre, "SELECT id FROM readings WHERE station = 'BRVO'") == ids


def test_a_centre_keeps_what_it_was_allowed_to_report(centre):
    ndcs.change(centre, "ABC", stations=["ALFA"])
    held = deliver_mail(centre, report("ALFA EP201000.0", "BRVO EP201002.0", serial=2))
    handling.release(centre, held, "", "root")
    assert len(readings(centre)) == 2
    assert handling.undo_release(centre, held, "root").remark == "ABC may not report BRVO"
    assert readings(centre) == [("ABC", "ALFA", "00")]


def test_what_the_centre_itself_sent_since_takes_the_place_of_the_released_copy(centre):
    text = report("ALFA EP201000.0", serial=2)
    record = Segment(stream=StreamId("", "ALFA", "", "SHZ"), start=at(20), sample_rate=20, samples=np.arange(40))
    held = deliver_mail(centre, text + data("1", write_waveforms([record], "IMS1.0")), STRANGER)
    handling.release(centre, held, "ABC", "root")
    deliver_mail(centre, text)
    deliver_mail(centre, data("2", write_waveforms([record], "IMS1.0")))
    handling.undo_release(centre, held, "root")
    assert (readings(centre), rows(centre, "SELECT count(*) FROM segments")) == ([("ABC", "ALFA", "00")], [(1,)])


def test_stations_and_events_of_an_undone_release_go_back_too(centre):
    def holdings():
        with centre.transaction() as connection:
            stations = [(each.code, each.latitude) for each in inventory.epochs(connection, Station, {"ALFA", "NEWS"})]
        query = "SELECT latitude FROM events JOIN solutions ON solutions.id = solution_id WHERE state = 'reported'"
        return sorted(stations), sorted(rows(centre, query))

    def bulletin(id, *events):
        origins = (Origin(time=at(number), latitude=north, longitude=5.0, depth_km=9.0) for number, north in events)
        listed = tuple(Event(origin=each, reported_id=str(each.time.hour)) for each in origins)
        return data(id, write_bulletin(listed, "IMS1.0", title="STO"))

    deliver_mail(centre, bulletin("1", (1, 10.0)))
    before = holdings()
    centre.now.advance(minutes=1)
    moved = data("2", write_stations([Station("ALFA", 1.0, 2.0), Station("NEWS", 3.0, 4.0)], "IMS1.0"))
    held = deliver_mail(centre, moved + bulletin("3", (1, 11.0), (2, 20.0)), STRANGER)
    handling.release(centre, held, "ABC", "root")
    assert holdings() == ([("ALFA", 1.0), ("NEWS", 3.0)], [(11.0,), (20.0,)])
    handling.undo_release(centre, held, "root")
    assert holdings() == before


def test_dismissed_junk_stays_out_of_sight_until_it_is_brought_back(centre, new_centre, tmp_path):
    junk = deliver_mail(centre, report("ALFA EP209999.0", serial=2), STRANGER)
    assert handling.set_dismissed(centre, [junk, 1, 999], True, "duty") == [junk]
    assert handling.set_dismissed(centre, [junk], True, "duty") == []
    assert deliver_mail(centre, report("ALFA EP209999.0", serial=2), STRANGER) == junk
    reprocess(centre)
    backup.back_up(centre, tmp_path / "backup")
    restored = new_centre()
    backup.restore(restored, tmp_path / "backup")

    assert [box for box in Box if box is not Box.OUTBOX and junk in listed(restored, box)] == [Box.DISMISSED]
    with restored.transaction() as connection:
        assert metrics.measure(connection).messages_held == 0
    assert sheets.mailbox(restored, Box.HELD, "", None).backlog.held == 0
    handling.set_dismissed(restored, [junk], False, "root")
    assert listed(restored, Box.HELD) == [junk]
    assert decisions(restored, junk) == [("dismissed", "duty", None), ("brought back", "root", None)]


def test_mail_from_before_the_from_line_was_kept_is_found_by_it(new_centre):
    centre = new_centre()
    raws = [b"Received: x\r\nFROM: Ann\r\n <ann@obs.example>\r\nTo: us\r\n\r\n\xff\0", b"To: us\n\nFrom: the body"]
    query = """
        INSERT INTO messages (fingerprint, raw, route, sender, mailbox, received_at)
        VALUES (%(raw)s, %(raw)s, 'mail', '', '', now())
        """
    with centre.transaction() as connection:
        drop_all(connection)
        apply_own(connection, list(own_files())[:8])
        connection.cursor().executemany(query, [{"raw": raw} for raw in raws])
        migrate(connection)
    assert rows(centre, "SELECT from_line FROM messages ORDER BY id") == [("Ann <ann@obs.example>",), ("",)]
