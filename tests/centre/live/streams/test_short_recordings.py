"""A recording that ends gives all that it holds, although no later packet ever comes."""

from dataclasses import replace
from datetime import timedelta

from eidc.centre.admin.backup import back_up, restore
from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.peers.daily_report import send_reports
from tests.centre.live.association.test_associator import NETWORK, QUAKES, play
from tests.centre.peers.test_daily_report import configured
from tests.support.centres import outgoing, rows, text_of
from tests.support.desk import Visitor
from tests.support.fdsn import autodrm
from tests.support.live import START, HandPicker, load_network, stored_picks
from tests.support.requests import contents_of


def test_a_distant_origin_stops_waiting_for_s_waves_when_the_samples_end(centre, monkeypatch):
    monkeypatch.setattr("eidc.centre.live.association.updates._DISTANT_DEG", 0)
    load_network(centre, NETWORK)
    with HandPicker(centre) as worker:
        assert play(centre, worker, 0, 90) == []
        worker.finish()
        assert play(centre, worker, 0, 0) == []
        centre.now.advance(seconds=31)
        (entry,) = play(centre, worker, 0, 0)
    assert abs(entry.event.origin.time - QUAKES[0].time) < timedelta(seconds=1)
    assert rows(centre, "SELECT FROM fresh_picks") == []


def test_its_picks_and_samples_reach_autodrm_the_desk_the_daily_report_and_a_backup(centre, new_centre, tmp_path):
    load_network(centre, NETWORK)
    with HandPicker(centre) as worker:
        play(centre, worker, 0, 100)
        worker.finish()
        (entry,) = play(centre, worker, 0, 0)
    picks, codes = stored_picks(centre), {each.code for each in NETWORK.stations}
    assert {each.station for each in picks if each.phase == "IAML"} == codes

    reply = autodrm(centre, "TIME 2021/03/04 TO 2021/03/05", "ARRIVAL:REVIEWED IMS1.0")
    assert len(reply.readings) == len(picks)
    traces = Visitor(centre).get(f"/events/{entry.id}/waveforms").json()["traces"]
    assert {each["station"] for each in traces if each["segments"]} == codes

    reporting = configured(centre, report_to={"code": "IDC", "address": "autodrm@idc.example"})
    send_reports(replace(reporting, now=lambda: START + timedelta(days=1)))
    segments = [each for mail in outgoing(centre) for each in contents_of(text_of(mail)).segments]
    assert {(each.stream.station, each.stream.channel) for each in segments} == {(code, "EHZ") for code in codes}

    back_up(centre, tmp_path / "centre.backup")
    restore(restored := new_centre(), tmp_path / "centre.backup")
    reprocess(restored)
    assert stored_picks(restored) == picks
    assert rows(restored, "SELECT id, state FROM events") == [(entry.id, "automatic")]
