"""A station's three components, rotated and as a Wood-Anderson seismograph would write them, against ObsPy."""

import io
from base64 import b64decode
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
import pytest
from obspy.geodetics import gps2dist_azimuth

from eidc.centre.desk.waveforms.instruments import measure_wood_anderson
from eidc.formats import miniseed
from eidc.model.problems import InputError
from tests.support import ground_records
from tests.support.centres import deliver
from tests.support.live import START
from tests.support.local_desk import NETWORK, QUAKES, TURNED, UNPICKED, local_entries, true_onset
from tests.support.streams import store

PLACE = ("ODD", 46.9, 8.3)
P_S, S_S = 73.0, 75.0
WOOD_ANDERSON = {"poles": [-5.49779 + 5.60886j, -5.49779 - 5.60886j], "zeros": [0j, 0j], "gain": 1, "sensitivity": 1}
ORIENTATIONS = {
    "turned, with the vertical upside down": {"Z": (0, 90), "1": (213, 0), "2": (303, 0)},
    "left-handed and skewed": {"Z": (0, -90), "1": (20, 0), "2": (297, 3)},
    "triaxial": {"U": (0, -35.26), "V": (120, -35.26), "W": (240, -35.26)},
}


@pytest.fixture
def ask(local_centre, local_analyst):
    path = f"/events/{local_entries(local_centre)[0].id}/waveforms"
    return lambda route="", **view: local_analyst.get(path + route, params=view).raise_for_status().json()


def samples(trace):
    (segment,) = trace["segments"]
    return np.frombuffer(b64decode(segment["samples"]), "<f4")


def install(centre, directions, sensors=("broadband",), edit=lambda segments: segments):
    """Gives the centre a station whose channels point those ways, and gives ObsPy the same samples and inventory."""
    inventory, segments = ground_records.inventory(*sensors, places=[PLACE]), []
    azimuths, dips = np.radians(list(directions.values())).T
    axes = np.column_stack([-np.sin(dips), np.cos(dips) * np.cos(azimuths), np.cos(dips) * np.sin(azimuths)])
    motion = axes @ ground_records.local_quake(140, P_S, S_S)
    for sensor in sensors:
        segments += ground_records.recorded(motion, sensor, station=PLACE[0], start=START)
    for place, (channel, (letter, way)) in enumerate(zip(inventory[0][0], [*directions.items()] * 2, strict=False)):
        channel.code, (channel.azimuth, channel.dip) = channel.code[:2] + letter, way
        segments[place] = replace(segments[place], stream=replace(segments[place].stream, channel=channel.code))
    inventory.write(xml := io.BytesIO(), "STATIONXML")
    deliver(centre, xml.getvalue())
    packed = b"".join(miniseed.write(edit(segments), record_bytes=512))
    store(centre, list(miniseed.walk(packed)))
    return obspy.read(io.BytesIO(packed)), inventory


def like(trace, stream):
    """Gives ObsPy's samples of the trace's channel and span."""
    start, count = obspy.UTCDateTime(trace["segments"][0]["start"]), len(samples(trace))
    return stream.select(channel=trace["channel"])[0].slice(start).data[:count]


def on_wood_anderson(stream, inventory):
    ground = stream.copy().remove_response(inventory, "DISP", water_level=None, pre_filt=(0.02, 0.08, 42, 48))
    for each in ground.simulate(paz_simulate=WOOD_ANDERSON, paz_remove=None):
        each.data *= 1e9
    return ground


@pytest.mark.parametrize("directions", ORIENTATIONS.values(), ids=ORIENTATIONS)
def test_rotation_is_obspys(local_centre, ask, directions):
    stream, inventory = install(local_centre, directions)
    origin = local_entries(local_centre)[0].event.origin
    stream.rotate("->ZNE", inventory=inventory, components=["".join(directions)])
    turned = stream.copy().rotate("NE->RT", gps2dist_azimuth(*PLACE[1:], origin.latitude, origin.longitude)[1])
    for axes, expected, tolerance in (("zne", stream, 1e-6), ("zrt", turned, 3e-3)):
        traces = ask("/station", station="ODD", axes=axes)["traces"]
        assert [each["channel"] for each in traces] == [f"HH{letter}" for letter in axes.upper()]
        for trace in traces:
            theirs = like(trace, expected)
            assert samples(trace) == pytest.approx(theirs - theirs.mean(), abs=tolerance * abs(theirs).max())
    recorded = ask("/station", station="ODD", axes="recorded")["traces"]
    assert [(each["channel"][-1], each["rotated"]) for each in recorded] == [(letter, False) for letter in directions]


def test_the_wood_anderson_view_and_amplitude_are_obspys_on_any_sensor(local_centre, ask):
    sensors = ("accelerometer", "broadband")
    stream, inventory = install(local_centre, {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}, sensors)
    expected = on_wood_anderson(stream, inventory)
    start, end = (START + timedelta(seconds=each) for each in (P_S, S_S + 9))
    for sensor, code in (("", "HH"), ("HN", "HN")):
        answer = ask("/station", station="ODD", unit="wa", sensor=sensor)
        assert answer["sensors"] == ["HH", "HN"]
        for trace in answer["traces"]:
            theirs = like(trace, expected)
            assert (trace["channel"][:2], trace["unit"]) == (code, "wa")
            assert samples(trace) == pytest.approx(theirs, abs=0.01 * abs(theirs).max())
        north = expected.select(channel=f"{code}N")[0]
        reading = measure_wood_anderson(local_centre, f"XX.ODD..{code}N", start, end, None)
        assert reading.amplitude_nm == pytest.approx(abs(north.data).max(), rel=0.01)
        assert reading.time.timestamp() == pytest.approx(north.times("timestamp")[abs(north.data).argmax()], abs=0.011)
        assert (reading.phase, reading.period_s) == ("IAML", pytest.approx(1 / 3.1, abs=0.03))
        filtered = measure_wood_anderson(local_centre, f"XX.ODD..{code}N", start, end, (2, 15))
        assert filtered.amplitude_nm == pytest.approx(reading.amplitude_nm, rel=0.1)


def test_an_analysts_amplitude_is_the_automatic_pickers(local_centre):
    arrivals = local_entries(local_centre)[0].event.arrivals
    automatic = next(
        each.reading for each in arrivals if (each.reading.station, each.reading.channel) == (TURNED, "EH1")
    )
    start = true_onset(QUAKES[0], TURNED, "P")
    reading = measure_wood_anderson(local_centre, f"XX.{TURNED}..EH1", start, start + timedelta(seconds=8), None)
    assert (reading.time, reading.period_s) == (automatic.time, automatic.period_s)
    assert reading.amplitude_nm == pytest.approx(automatic.amplitude_nm, rel=1e-3)


def test_a_gap_or_a_lost_channel_costs_only_what_needs_it_and_a_clipped_one_gives_no_amplitude(local_centre, ask):
    def damaged(segments):
        vertical, one, two, *accelerometer = segments
        pieces = (two.cut(START + timedelta(seconds=a), START + timedelta(seconds=b)) for a, b in ((0, 80), (82, 140)))
        return [vertical, replace(one, samples=one.samples.clip(-9000, 9000)), *pieces, *accelerometer[:2]]

    install(local_centre, {"Z": (0, -90), "1": (30, 0), "2": (120, 0)}, ("broadband", "accelerometer"), damaged)
    assert [len(each["segments"]) for each in ask("/station", station="ODD")["traces"]] == [1, 2, 2]
    lame = ask("/station", station="ODD", sensor="HN", axes="zrt")["traces"]
    assert [(each["channel"], each["remark"]) for each in lame] == [("HNZ", ""), ("HN1", "not rotated")]
    with pytest.raises(InputError, match="HH1 is clipped"):
        measure_wood_anderson(local_centre, "XX.ODD..HH1", START, START + timedelta(seconds=90), None)


def test_a_local_section_is_short_and_has_the_models_p_and_s_at_every_station(ask, local_analyst):
    answer = ask(component="T")
    assert answer["limits"] == [-15, 30]
    names = [each["station"] for each in answer["traces"]]
    assert UNPICKED in names
    assert sorted(names) == [each.code for each in NETWORK.stations]
    assert [each["station"] for each in ask("/stations")["stations"]] == names
    for trace in answer["traces"]:
        p_s, s_s = (true_onset(QUAKES[0], trace["station"], wave).timestamp() for wave in "PS")
        assert trace["predicted"] == pytest.approx({"Pg": p_s, "Sg": s_s}, abs=0.03)
        # The simulated S wave is purely transverse.
        peak_s = trace["segments"][0]["start"] + abs(samples(trace)).argmax() / 100
        assert (trace["channel"], peak_s) == ("EHT", pytest.approx(s_s + 0.06, abs=0.05))
    assert all(each["due"] == each["predicted"]["Sg"] for each in ask(phase="S")["traces"])
    assert local_analyst.get("/events/1/waveforms/station?station=S00*").status_code == 404


def test_the_predictions_follow_the_model_that_the_analyst_chose(local_centre, local_analyst, ask):
    local_analyst.edit(local_entries(local_centre)[0], "relocate", model="jb").raise_for_status()
    event = local_entries(local_centre)[0].event
    predicted = {each["station"]: each["predicted"] for each in ask()["traces"]}
    for each in filter(lambda each: each.time_defining, event.arrivals):
        due = each.reading.time.timestamp() - each.time_residual_s
        assert predicted[each.reading.station][each.phase] == pytest.approx(due, abs=0.002)
    assert abs(event.origin.time - QUAKES[0].time) > timedelta(seconds=0.02)
