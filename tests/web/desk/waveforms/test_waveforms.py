from base64 import b64decode
from datetime import timedelta

import numpy as np
import pytest

from eidc.model.segments import Segment
from eidc.model.stations import StreamId
from eidc.model.times import iso
from tests.support.desk import LARGE, WAVE_HZ, WAVE_NM, arrival_at, entry_at, reading_ids
from tests.support.reports import STATIONS, onset
from tests.support.requests import noise, on_channel, send_waveforms


@pytest.fixture
def traces(centre, analyst):
    path = f"/events/{entry_at(centre, LARGE).id}/waveforms"
    return lambda **view: analyst.get(path, params=view).json()["traces"]


def peak(trace):
    return abs(np.frombuffer(b64decode(trace["segments"][0]["samples"]), "<f4")).max()


def test_the_section_runs_by_distance_and_has_stations_without_a_reading(traces):
    found = traces()
    assert {each["station"] for each in found} == set(STATIONS)
    assert [each["distance"] for each in found] == sorted(each["distance"] for each in found)
    for each in found:
        assert each["due"] == pytest.approx(onset(each["station"], LARGE).timestamp(), abs=1.5)
        assert each["due"] == min(each["predicted"].values())
    assert traces(component="N") == traces(phase="LR") == traces(page=1) == []


def test_short_period_records_are_not_offered_for_surface_waves(centre, traces):
    record = Segment(stream=StreamId("", "HOTL", "", "SHZ"), start=LARGE, sample_rate=20, samples=noise(30_000))
    send_waveforms(centre, record, on_channel(record, station="CHAR", channel="BHZ"))
    assert [each["stream"] for each in traces(phase="LR")] == ["IR.CHAR..BHZ"]


def test_removing_the_response_gives_the_ground_motion_and_a_filter_takes_it_away(traces):
    (ground, *_), (outside_band, *_) = traces(unit="nm", band="1-4"), traces(unit="nm", band="6-8")
    assert ground["unit"] == "nm"
    assert peak(ground) == pytest.approx(WAVE_NM, rel=0.1)
    assert peak(outside_band) < WAVE_NM / 20


def test_correlation_lines_up_the_true_onsets(traces):
    found = traces(align="correlation")
    errors = [each["due"] + each["lag"] - onset(each["station"], LARGE).timestamp() for each in found]
    assert np.ptp(errors) < 0.08
    assert min(each["coefficient"] for each in found) > 0.9


@pytest.mark.parametrize("band", ["", "0.5-2"])
def test_a_measured_swing_is_ground_motion_whatever_the_filter(centre, analyst, band):
    start = onset("CHAR", LARGE)
    span = {"stream": "IR.CHAR..SHZ", "start": iso(start), "end": iso(start + timedelta(seconds=3)), "band": band}
    analyst.edit(entry_at(centre, LARGE), "measure", reading=reading_ids(centre, LARGE, "CHAR"), **span)
    arrival = arrival_at(centre, LARGE, "CHAR")
    assert arrival.reading.amplitude_nm == pytest.approx(WAVE_NM, rel=0.05)
    assert arrival.reading.period_s == pytest.approx(1 / WAVE_HZ, abs=0.02)
    assert arrival.codes == "M"
