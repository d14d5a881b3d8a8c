"""Two networks share the code ABC, and reports come with and without a network, in every order."""

import numpy as np
import pytest

from eidc.centre.admin.backup import back_up, restore
from eidc.centre.admin.doctor import examine
from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.admin.status import centre_status
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.desk.mail import handling
from eidc.centre.desk.stations import station_sheet
from eidc.centre.mail import ndcs
from eidc.centre.queries.events import find_events, load_events
from eidc.centre.queries.inventory import find_channels, find_outages, find_responses, find_stations
from eidc.centre.queries.waveforms import find_streams
from eidc.formats.gse.instruments.inventory import write_channels, write_outages
from eidc.formats.gse.instruments.responses import write_responses
from eidc.formats.gse.messages.envelope import write_message
from eidc.formats.gse.samples.waveforms import write_waveforms
from eidc.model.messages.contents import Envelope
from eidc.model.messages.incoming import Route
from eidc.model.requests.orders import Constraints
from eidc.model.segments import Segment
from eidc.model.stations import Outage, Station, StationId, StreamId
from eidc.seismology.simulation import simulate_channels, simulate_responses
from eidc.store.mail import items
from eidc.store.reports import readings
from tests.support.centres import deliver, rows
from tests.support.reports import DAY, at, earthquake, report, stock
from tests.support.stocked import RELEASES

AA, BB = "AA,ABC,50,10,,", "BB,ABC,58,10,,"
PICK = "ABC EP010203.4 T1A10"
AMBIGUOUS = "ABC can mean AA.ABC or BB.ABC"


@pytest.fixture
def centre(new_centre):
    centre = new_centre()
    for code in ("XYZ", "UVW"):
        ndcs.register(centre, code, f"{code}@ndc.example")
    return centre


def load(centre, *stations):
    return deliver(centre, "\n".join(["network,station,latitude,longitude,start,end", *stations, ""]))


def send(centre, text, ndc="XYZ"):
    centre.now.advance(minutes=1)
    return deliver(centre, text, Route.TCP, ndc=ndc)


def picks(*lines):
    return "network,station,time,phase,amplitude_nm\n" + "".join(f"{line}\n" for line in lines)


def held(centre):
    with centre.transaction() as connection:
        found = readings.reported_between(connection, at(0), at(24))
    return sorted((str(each.reading.station_id), each.reading.amplitude_nm) for each in found)


def state(centre, message_id):
    return tuple(rows(centre, "SELECT state, remark FROM messages WHERE id = %s", message_id)[0])


def test_one_networks_pick_never_supersedes_the_others(centre):
    send(centre, picks("AA,ABC,2021-03-04T01:02:03,P,1"))
    send(centre, picks("BB,ABC,2021-03-04T01:02:03,P,2"))
    send(centre, picks("BB,ABC,2021-03-04T01:02:04,P,3"))
    assert held(centre) == [("AA.ABC", 1), ("BB.ABC", 3)]


@pytest.mark.parametrize("listed", [(), (AA,), (AA, BB), (",ABC,50,10,,",)])
def test_a_centre_corrects_its_own_pick_under_a_bare_code(centre, listed):
    load(centre, "AA,DEF,0,0,,", *listed)
    send(centre, picks("AA,ABC,2021-03-04T01:02:03.4,P,1"))
    send(centre, report(PICK))
    assert held(centre) == [("AA.ABC", 10)]
    reprocess(centre)
    assert held(centre) == [("AA.ABC", 10)]


def test_a_report_sent_again_after_the_station_list_is_no_correction(centre):
    send(centre, report(PICK))
    load(centre, AA)
    send(centre, report(PICK, serial=2))
    assert (held(centre), rows(centre, "SELECT FROM superseded_readings")) == ([("AA.ABC", 10)], [])


def test_the_date_settles_a_code_before_the_sender_does(centre):
    load(centre, "AA,ABC,50,10,,2020-01-01", "BB,ABC,58,10,2020-01-01,")
    send(centre, picks("AA,ABC,2019-03-04T01:02:03,P,1"))
    send(centre, report(PICK))
    assert held(centre) == [("BB.ABC", 10)]


@pytest.mark.parametrize("patterns", [["BB.*"], ["BB.ABC", "AA.DEF"]])
def test_the_patterns_of_its_sender_settle_a_code(centre, patterns):
    load(centre, AA, BB)
    ndcs.change(centre, "XYZ", stations=patterns)
    send(centre, report(PICK))
    refused = send(centre, picks("AA,ABC,2021-03-04T05:00:00,P,1"))
    assert (held(centre), state(centre, refused)) == ([("BB.ABC", 10)], ("held", "XYZ may not report AA.ABC"))


def test_the_network_that_its_sender_has_described_settles_a_code(centre):
    load(centre, AA, BB)
    send(centre, "network,station,latitude,longitude\nBB,DEF,0,0\n")
    send(centre, report(PICK))
    assert held(centre) == [("BB.ABC", 10)]


@pytest.mark.parametrize("settle", ["reprocess all", "reprocess it", "release"])
def test_an_ambiguous_code_is_held_until_the_operator_settles_it(centre, settle):
    load(centre, AA, BB, ",DEF,0,0,,")
    message_id = send(centre, report(PICK, "DEF EP020000.0 T1A5"))
    with centre.transaction() as connection:
        (outcome,) = items.outcomes(connection, message_id)
    (problem,) = outcome.receipt.problems
    assert (problem.line, problem.column, AMBIGUOUS in problem.hint) == (4, 1, True)
    reprocess(centre)
    assert (held(centre), state(centre, message_id)) == ([("DEF", 5)], ("held", AMBIGUOUS))

    ndcs.change(centre, "XYZ", stations=["BB.*", "DEF"])
    {
        "reprocess all": lambda: reprocess(centre),
        "reprocess it": lambda: handling.reprocess(centre, message_id),
        "release": lambda: handling.release(centre, message_id, "", "root"),
    }[settle]()
    assert (held(centre), state(centre, message_id)) == ([("BB.ABC", 10), ("DEF", 5)], ("done", ""))


def test_readings_that_came_before_two_namesakes_go_by_their_sender_or_are_held(centre):
    send(centre, picks("BB,DEF,2021-03-04T05:00:00,P,1"))
    send(centre, report(PICK))
    unsettled = send(centre, report("ABC EP010203.4 T1A20"), "UVW")
    load(centre, AA, BB)
    assert (held(centre), state(centre, unsettled)) == (
        [("ABC", 20), ("BB.ABC", 10), ("BB.DEF", 1)],
        ("held", AMBIGUOUS),
    )
    ndcs.change(centre, "UVW", stations=["AA.*"])
    reprocess(centre)
    assert (held(centre)[0], state(centre, unsettled)) == (("AA.ABC", 20), ("done", ""))


def test_a_station_listed_without_a_network_becomes_the_namesake_in_its_place(centre):
    load(centre, ",ABC,58,10,,")
    send(centre, report(PICK))
    load(centre, AA, BB)
    reprocess(centre)
    assert held(centre) == [("BB.ABC", 10)]
    assert [(each.network, each.latitude) for each in find_stations(centre, Constraints())] == [("AA", 50), ("BB", 58)]


@pytest.mark.parametrize("later", [AA, ",ABC,58.01,10,,"])
def test_a_distant_namesake_does_not_take_over_a_station_listed_without_a_network(centre, later):
    load(centre, ",ABC,58,10,,")
    send(centre, report(PICK))
    load(centre, "AA,ABC,50.001,10,,")
    load(centre, later)
    send(centre, picks("AA,ABC,2021-03-04T01:02:03.4,P,1"))
    for _ in range(2):
        assert sorted(held(centre)) == [("AA.ABC", 1), ("ABC", 10)]
        places = [(each.network, round(each.latitude)) for each in find_stations(centre, Constraints())]
        assert places == [("AA", 50), ("IR", 58)]
        reprocess(centre)


def test_the_doctor_and_the_status_name_a_station_of_which_only_a_namesake_is_listed(centre):
    load(centre, AA, ",DEF,1,1,,")
    send(centre, picks(*(f"{each},2021-03-04T01:02:03.4,P,1" for each in ("AA,ABC", "BB,ABC", "BB,DEF", "BB,GHI"))))
    assert "Stations without coordinates: BB.ABC, GHI. Use `eidc stations import`." in centre_status(centre).attention
    assert "the readings of BB.ABC, GHI count for nothing" in [each.finding for each in examine(centre)]


def test_a_list_without_networks_moves_neither_namesake(centre):
    load(centre, AA, BB)
    assert state(centre, load(centre, ",ABC,1,1,,")) == ("held", AMBIGUOUS)
    reprocess(centre)
    assert [each.latitude for each in find_stations(centre, Constraints())] == [50, 58]


def send_all_kinds(centre):
    station = Station("ABC", 50, 10)
    segment = Segment(
        stream=StreamId("", "ABC", "", "SHZ"), start=at(1), sample_rate=20, samples=np.arange(40, dtype=np.int32)
    )
    sections = (
        write_channels(simulate_channels([station]), "GSE2.0"),
        write_responses(simulate_responses([station]), "GSE2.0"),
        write_outages([Outage("ABC", at(2), at(3))], version="GSE2.0", start=at(0), end=at(24)),
        write_waveforms([segment], "GSE2.0"),
    )
    lines = (line for section in sections for line in section)
    return send(centre, "".join(write_message(Envelope(version="GSE2.0", id="1"), lines))), send(centre, report(PICK))


def networks_of_all_kinds(centre):
    everything = Constraints()
    return [
        {each.stream.network for each in find_channels(centre, everything)},
        {each.stream.network for each in find_responses(centre, everything)},
        {each.network for each in find_outages(centre, everything)},
        {each.network for each in find_streams(centre, everything)},
        {name.partition(".")[0] for name, _ in held(centre)},
    ]


@pytest.mark.parametrize("listed_first", [True, False])
def test_data_stay_with_their_station_when_a_namesake_comes_later(centre, new_centre, tmp_path, listed_first):
    if listed_first:
        load(centre, AA)
    send_all_kinds(centre)
    load(centre, AA)
    load(centre, BB)
    ndcs.change(centre, "XYZ", stations=["BB.*"])
    assert networks_of_all_kinds(centre) == [{"AA"}] * 5
    back_up(centre, tmp_path / "backup")
    restore(restored := new_centre(), tmp_path / "backup")
    assert reprocess(restored).failures == {}
    assert networks_of_all_kinds(restored) == [{"AA"}] * 5


def test_every_kind_of_data_is_held_while_its_code_is_ambiguous(centre):
    load(centre, AA, BB)
    assert {state(centre, each) for each in send_all_kinds(centre)} == {("held", AMBIGUOUS)}
    assert networks_of_all_kinds(centre) == [set()] * 5
    ndcs.change(centre, "XYZ", stations=["BB.ABC"])
    reprocess(centre)
    assert networks_of_all_kinds(centre) == [{"BB"}] * 5


def test_reprocessing_one_message_moves_it_to_the_station_that_its_sender_is_now_held_to(centre):
    load(centre, AA)
    message_id = send(centre, report(PICK))
    load(centre, BB)
    ndcs.change(centre, "XYZ", stations=["BB.*"])
    handling.reprocess(centre, message_id)
    reprocess(centre)
    assert (held(centre), state(centre, message_id)) == ([("BB.ABC", 10)], ("done", ""))


def test_data_of_the_first_release_stay_with_their_station_when_a_namesake_comes(centre):
    restore(centre, RELEASES / "0.1.0" / "centre.backup", replace=True)
    before = rows(centre, "SELECT id FROM readings WHERE station = 'BRVO' ORDER BY id")
    load(centre, "AA,BRVO,48,14,,")
    load(centre, "BB,BRVO,58,14,,")
    assert reprocess(centre).failures == {}
    query = "SELECT id FROM readings WHERE (network, station) = ('AA', 'BRVO') AND NOT withdrawn ORDER BY id"
    assert before
    assert rows(centre, query) == before
    assert not rows(centre, "SELECT FROM messages WHERE remark LIKE %s", "%can mean%")


def test_an_event_issued_before_its_station_had_a_network_keeps_that_station(centre):
    stock(centre, *earthquake(at(10)))
    issue_now(centre, "IEL", DAY)
    load(centre, "AA,BRVO,48,14,,")
    load(centre, "BB,BRVO,58,14,,")
    (event,) = load_events(centre, find_events(centre, Constraints(stations=("AA.BRVO",))))
    assert [each.reading.network for each in event.arrivals if each.reading.station == "BRVO"] == ["AA"]
    assert find_events(centre, Constraints(stations=("BB.BRVO",))) == []
    sheets = (station_sheet(centre, StationId("BRVO", network), 7, staff=False) for network in ("AA", "BB"))
    assert [len(each.residuals) for each in sheets] == [1, 0]
