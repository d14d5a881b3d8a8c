"""What the wall and the day plot are sent."""

from base64 import b64decode
from datetime import timedelta
from itertools import pairwise

import numpy as np
import obspy
import pytest
from lxml import html

from eidc.centre.archive import alarm
from eidc.centre.desk.wall.columns import Columns, extremes
from eidc.model.segments import Segment
from eidc.model.stations import StreamId
from tests.support.desk import LARGE
from tests.support.live import START
from tests.support.local_desk import LOCAL_DAY, NOW, QUAKES, UNPICKED, true_onset
from tests.support.reports import DAY
from tests.support.streams import STREAM, at, counts, records, store

NAME = "XX.S001..EHZ"


def unpacked(text):
    return np.frombuffer(b64decode(text), "<f4").reshape(-1, 2)


def asked(visitor, path, **fields):
    response = visitor.get(path, params=fields, headers={"X-Requested-With": "desk"})
    assert response.status_code == 200, response.text
    return response.json()


@pytest.mark.parametrize("seed", range(20))
def test_each_column_has_the_extremes_of_its_own_samples_however_the_record_is_cut(seed):
    random = np.random.default_rng(seed)
    rate, samples = int(random.choice([20, 40, 100])), random.integers(-999, 999, 3000)
    columns = Columns(START.timestamp() + random.uniform(-5, 5), random.uniform(0.06, 2), 50)
    cuts = [0, *np.unique(random.integers(1, 3000, 4)).tolist(), 3000]
    pieces = [
        Segment(stream=STREAM, start=at(first / rate), sample_rate=rate, samples=samples[first:stop])
        for first, stop in pairwise(cuts)
    ]
    numbers = (START.timestamp() - columns.start_s + np.arange(3000) / rate) // columns.step_s
    groups = (samples[numbers == each] for each in range(50))
    expected = [(each.min(), each.max()) if len(each) else (np.nan, np.nan) for each in groups]
    np.testing.assert_array_equal(extremes(pieces, columns, None), expected)


@pytest.mark.parametrize("band", ["", "2-15"])
def test_the_stretches_of_a_trace_add_up_to_the_whole(local_centre, local_analyst, band):
    def stretch(column):
        news = asked(local_analyst, "/wall/traces", width=600, band=band, streams=f"{STREAM}@{column}")
        first, values = news["traces"][str(STREAM)]
        return {number: pair for number, pair in enumerate(unpacked(values).tolist(), first) if np.isfinite(pair[0])}

    shown = {}
    for first, stop in pairwise((0, 6010, 6205, 6213, 13000)):
        store(local_centre, records(first, stop))
        new = stretch(max(shown, default=0))
        assert not shown or len(new) <= (stop - first) / 20 + 2
        shown |= new
    whole = stretch(0)
    assert list(whole) == list(shown) == list(range(2 * int(NOW.timestamp()) - 599, 2 * int(at(325).timestamp())))
    np.testing.assert_allclose(list(shown.values()), list(whole.values()), atol=0.01)
    if not band:
        assert [most for _, most in whole.values()] == counts(1420, 13000).reshape(-1, 20).max(axis=1).tolist()
    assert stretch(10**17) == {}
    for wrong in ("HGN@1", f"{STREAM}@x", ",".join([f"{STREAM}@1"] * 151)):
        assert local_analyst.get("/wall/traces", params={"width": 99, "streams": wrong}).status_code == 400


def test_the_traces_come_with_their_onsets(local_analyst):
    picks = asked(local_analyst, "/wall/traces", width=100, streams=f"{NAME}@0")["picks"]
    expected = [true_onset(each, "S001", wave).timestamp() for each in QUAKES for wave in "PS"]
    assert [phase for *_, phase in picks] == ["P", "S"] * 3
    assert [time for _, _, time, _ in picks] == pytest.approx(expected, abs=0.1, rel=0)


def test_every_trouble_has_its_sign_and_its_words(local_centre, local_analyst):
    def stream(code, channel="HHZ"):
        return StreamId("XX", code, "", channel)

    later = NOW + timedelta(minutes=5)
    local_centre.now.moment = later
    for code, channel, ago_s, spans in (
        ("WELL", "HHZ", 100, [(0, 3900)]),
        ("SLOW", "LHZ", 400, [(0, 3900)]),
        ("LATE", "HHZ", 160, [(0, 3900)]),
        ("FAST", "HHZ", 20, [(0, 3900)]),
        ("TORN", "HHZ", 100, [(0, 1000), (1400, 3900)]),
    ):
        start = later - timedelta(seconds=ago_s)
        store(local_centre, [each for span in spans for each in records(*span, stream(code, channel), start)])
    alarm.raised(local_centre, "the disk of the archive is full")
    parts = asked(local_analyst, "/wall/status")["parts"]
    tiles = html.fromstring(parts["streams"]).xpath("//*[@class='tiles']/a")
    shown = {each.findtext("b"): each.findtext("span") for each in tiles}
    silent = {f"✕S{number:03}": "5m" for number in range(1, 13)}
    assert shown == {"WELL": "2s", "SLOW": "5m", "▲LATE": "62s", "»FAST": "\N{MINUS SIGN}78s", "¦TORN": "2s"} | silent
    assert "the disk of the archive is full" in parts["faults"]
    assert len(html.fromstring(parts["events"]).xpath("//a")) == len(QUAKES)
    table = html.fromstring(asked(local_analyst, "/wall/status", view="table")["parts"]["streams"])
    assert [each.split(".")[1] for each in table.xpath("//th/a/text()")[36:]] == [
        "LATE",
        "FAST",
        "TORN",
        "SLOW",
        "WELL",
    ]


def test_a_replay_of_old_recordings_is_shown_at_its_own_time(local_centre, local_analyst):
    local_centre.now.moment = NOW + timedelta(hours=3)
    assert asked(local_analyst, "/wall/status")["lag"] == 0, "streams that have stopped are no replay"
    store(local_centre, records(0, 40 * 400))
    lag = round(asked(local_analyst, "/wall/status")["lag"])
    assert local_centre.now() - timedelta(seconds=lag) == at(400)
    _, values = asked(local_analyst, "/wall/traces", width=300, lag=lag, streams=f"{NAME}@0")["traces"][NAME]
    assert np.isfinite(unpacked(values)[:, 0]).sum() == 330 - 101


def test_a_day_plot_has_the_files_samples_its_gaps_and_its_events(local_centre, local_analyst):
    plot = asked(local_analyst, "/wall/day/lines", stream=NAME, day=LOCAL_DAY, width=1800)
    (trace,) = obspy.read(next(local_centre.settings.archive.path.rglob(f"{NAME}.*")))
    seconds, found = trace.data.reshape(-1, 100), unpacked(plot["extremes"])
    assert found[43_200:43_530].T.tolist() == [seconds.min(axis=1).tolist(), seconds.max(axis=1).tolist()]
    assert (len(found), np.isfinite(found[:, 0]).sum()) == (86_400, 330)
    assert (np.array(plot["gaps"]) - plot["start"]).round(1).tolist() == [[0, 43_200], [43_530, 43_535]]
    onsets = [true_onset(each, "S001", "P").timestamp() for each in QUAKES]
    assert [each["time"] for each in plot["events"] if each["isRead"]] == pytest.approx(onsets, abs=0.1, rel=0)

    unread = asked(local_analyst, "/wall/day/lines", stream=f"XX.{UNPICKED}..EHZ", width=10, first=24)
    assert [each["isRead"] for each in unread["events"]] == [False] * 3
    assert np.isfinite(unpacked(unread["extremes"])[0]).all()
    for wrong, status in (({"stream": "<b>"}, 404), ({"width": 10**6}, 400), ({"line": 7}, 400), ({"day": "x"}, 400)):
        assert local_analyst.get("/wall/day/lines", params={"stream": NAME, "width": 99} | wrong).status_code == status


def test_a_centre_without_streams_says_so_and_plots_its_mailed_samples(analyst):
    assert "eidc serve --seedlink" in asked(analyst, "/wall/status")["parts"]["streams"]
    (name,) = analyst.page("/wall/day").xpath("//select[@name='stream']/option[@selected]/text()")
    assert analyst.page("/wall/day").xpath("//a[@id='last-day']/@href") == [f"/wall/day?stream={name}&day={DAY}"]
    assert not analyst.page(f"/wall/day?day={DAY}").xpath("//a[@id='last-day']")
    assert analyst.get("/wall/day?stream=XX.NONE..SHZ").status_code == 404
    plot = asked(analyst, "/wall/day/lines", stream=name, day=LARGE.date(), width=180)
    assert np.isfinite(unpacked(plot["extremes"])[:, 0]).sum() in (12, 13)
