from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.health import missing_serials, station_health
from eidc.centre.health.stations import describe_gap
from eidc.formats.gse.instruments.responses import write_responses
from eidc.formats.gse.messages.envelope import write_message
from eidc.formats.gse.samples.waveforms import write_waveforms
from eidc.model.instruments.responses import Response
from eidc.model.messages.contents import Envelope
from eidc.model.messages.incoming import Route
from eidc.model.segments import Segment
from eidc.model.stations import Channel, StreamId
from tests.support.centres import deliver
from tests.support.reports import DAY, STATION_CSV, at, earthquake, report, section, stock

ALFA = StreamId("", "ALFA", "", "SHZ")
HOURS = (3, 9, 15, 21)


def from_ndc(centre, *lines, serial=1, **delivery):
    deliver(centre, report(*lines, serial=serial), Route.TCP, ndc="XYZ", **delivery)


def health(centre, day=DAY):
    return {each.station: each for each in station_health(centre, day)}


def test_a_sound_station_has_its_figures_and_no_finding(centre):
    stock(centre, *earthquake(at(10)), "ALFA EP200000.0 OUT MAR04 010000 TO MAR04 023000")
    run_cycle(centre)
    alfa = health(centre)["ALFA"]
    assert (alfa.readings, alfa.share_associated, alfa.outage_s, alfa.findings) == (2, 0.5, 5400, ())
    # Received at 06:00 next day: 10 h after one onset, and a little under 20 h after the other.
    assert alfa.delay_s == pytest.approx(15 * 3600, abs=300)


def test_a_code_that_passes_to_another_network_at_noon_is_counted_for_each(centre):
    epochs = ["AA,ABC,1,2,2000-01-01,2021-03-04T12:00", "BB,ABC,3,4,2021-03-04T12:00,"]
    deliver(centre, "\n".join(["network,station,latitude,longitude,start,end", *epochs]))
    deliver(centre, "\n".join(["station,time", *(f"ABC,{at(hour).isoformat()}" for hour in (3, 13, 14))]))
    assert {each.name: each.readings for each in station_health(centre, DAY)} == {"AA.ABC": 1, "BB.ABC": 2}


def test_a_silent_station_is_named_once_its_report_is_due(centre):
    deliver(centre, STATION_CSV)
    from_ndc(centre, "ALFA EP200000.0")
    next_day = DAY + timedelta(days=1)
    assert health(centre, next_day)["ALFA"].findings == ()
    centre.now.moment = at(72)
    silent = health(centre, next_day)["ALFA"]
    assert (silent.ndc, silent.has_reported, silent.findings) == ("XYZ", False, ("No report has come for this day.",))
    assert health(centre, DAY + timedelta(days=9)) == {}


def test_hours_that_neither_a_report_nor_an_outage_covers_are_named(centre):
    deliver(centre, STATION_CSV)
    from_ndc(centre, "BEG MAR04 000000 END MAR04 120000", "ALFA EP100000.0 OUT MAR04 120000 TO MAR04 180000")
    centre.now.moment = at(48)
    assert health(centre)["ALFA"].findings == ("No report covers 18:00 to 24:00.",)


def test_lateness_is_measured_from_the_deadline(centre):
    deliver(centre, STATION_CSV)
    from_ndc(centre, "ALFA EP100000.0")
    from_ndc(centre, "ALFA EP110000.0", "ALFA EP120000.0", serial=2, received_at=at(50, 30))
    alfa = health(centre)["ALFA"]
    assert alfa.late_readings == 2
    assert alfa.findings == ("1 of its reports came late, up to 2.5 h after the deadline of 2021-03-06 00:00.",)


def test_a_report_that_is_just_late_is_not_called_0_hours_late(centre):
    deliver(centre, STATION_CSV)
    from_ndc(centre, "ALFA EP100000.0")
    from_ndc(centre, "ALFA EP110000.0", serial=2, received_at=at(48, 1))
    assert "up to 0.1 h after" in health(centre)["ALFA"].findings[0]


def test_an_archives_reports_are_late_only_by_its_own_cycle(centre):
    deliver(centre, STATION_CSV)
    from_ndc(centre, "ALFA EP100000.0", received_at=at(30 * 24))
    assert health(centre)["ALFA"].findings == ()
    from_ndc(centre, "ALFA EP110000.0", serial=2, received_at=at(31 * 24 + 3))
    (finding,) = health(centre)["ALFA"].findings
    assert finding == "1 of its reports came late, up to 3.0 h after the deadline of 2021-04-04 00:00."


def test_a_gap_in_the_serials_is_named_until_it_is_filled(centre):
    for serial in (7, 11, 9):
        from_ndc(centre, f"ALFA EP{serial:02}0000.0", serial=serial)
    assert [(gap.first, gap.last) for gap in missing_serials(centre, DAY)] == [(8, 8), (10, 10)]
    from_ndc(centre, "ALFA EP080000.0", serial=8)
    assert list(map(describe_gap, missing_serials(centre, DAY))) == ["Report 10 of 2021 from XYZ has not come."]


def test_zeros_that_stand_for_unknown_directions_are_named(centre):
    stock(centre, *(section("ALFA", at(hour), "SLO0.0 AZ0") for hour in HOURS))
    assert "both 0 in 4 of its readings" in health(centre)["ALFA"].findings[0]


def segment(hour, lead_s=30, signal_after_s=30, nm_per_count=0.08, **sensor):
    samples = np.random.default_rng(hour).integers(-20, 20, 2400, dtype=np.int32)
    samples[signal_after_s * 20 :] *= 10
    return Segment(
        stream=ALFA,
        start=at(hour, second=-lead_s),
        sample_rate=20,
        samples=samples,
        nm_per_count=nm_per_count,
        calibration_period_s=1.0,
        sensor=Channel(stream=ALFA, **{"latitude": 62.0, "longitude": 10.0} | sensor),
    )


def findings_on(centre, segments, responses=()):
    stock(centre, *(section("ALFA", at(hour)) for hour in HOURS))
    sections = [*write_waveforms(segments, "GSE2.1"), *(write_responses(responses, "GSE2.1") if responses else ())]
    deliver(centre, "".join(write_message(Envelope(version="GSE2.1"), sections)))
    return " ".join(health(centre)["ALFA"].findings)


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ({}, ""),
        ({"lead_s": 60, "signal_after_s": 60}, ""),
        ({"lead_s": 0}, "The start times of 4 of its segments seem 30 s late"),
        ({"lead_s": 60}, "The start times of 4 of its segments seem 30 s early"),
        ({"latitude": 62.09}, "Its segments' headers put it at 62.0900, 10.0000, 10 km from the listed 62.0000"),
    ],
)
def test_wrong_headers_are_named(centre, fault, finding):
    found = findings_on(centre, [segment(hour, **fault) for hour in HOURS])
    assert found.startswith(finding)
    assert bool(found) == bool(finding)


def test_a_jump_in_calibration_is_named_unless_a_response_announced_it(new_centre):
    segments = [segment(hour, nm_per_count=0.005 if hour > 20 else 0.08) for hour in HOURS]
    assert "jumps between 0.005 nm a count (in 1) and 0.08 (in 3)" in findings_on(new_centre(), segments)
    before = Response(stream=ALFA, start=at(-99), end=at(20), nm_per_count=0.08, calibration_period_s=1, sample_rate=20)
    after = replace(before, start=at(20), end=None, nm_per_count=0.005)
    assert findings_on(new_centre(), segments, [before, after]) == ""
    assert "have 0.005 nm a count, but its response has 0.08" in findings_on(
        new_centre(), segments[3:], [replace(before, end=None)]
    )
