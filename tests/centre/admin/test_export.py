"""One day, taken through the real associator and an analyst's hands, out to files and into another centre."""

import csv
import json
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import httpx
import numpy as np
import obspy
import pytest
from obspy.io.quakeml.core import _validate
from obspy.io.stationxml.core import validate_stationxml

from eidc.centre.admin.export import FORMATS, Extract, format_for
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.ingest.loading import ingest
from eidc.centre.queries.events import find_editions, find_events, load_edition, load_events
from eidc.centre.queries.inventory import find_stations
from eidc.centre.queries.readings import find_readings
from eidc.centre.queries.waveforms import find_segments
from eidc.centre.review.event_operations import reject
from eidc.centre.review.transaction import reviewing
from eidc.formats import miniseed
from eidc.model.problems import InputError
from eidc.model.requests.orders import Constraints
from eidc.model.stations import StreamId
from tests.support.centres import deliver
from tests.support.fdsn import autodrm, served
from tests.support.in_process import eidc_here
from tests.support.instruments import segment
from tests.support.reports import DAY, at, earthquake, section, stock

ALL = Constraints()
SAMPLES = np.random.default_rng(1).integers(-(2**31), 2**31, 800)
THE_DAY = "TIME 2021/03/04 TO 2021/03/05"


@pytest.fixture(scope="module")
def source(new_module_centre):
    """ALFA moved after the day. Of three earthquakes the analyst rejects the last."""
    centre = new_module_centre()
    stock(centre, *earthquake(at(3)), *earthquake(at(9), latitude=40.0), *earthquake(at(15)), section("KILO", at(20)))
    deliver(centre, "station,latitude,longitude,start\nALFA,52,20,2021-03-05\n")
    stream = StreamId("", "ALFA", "", "SHZ")
    recorded = [segment(SAMPLES, stream=stream, start=start) for start in (at(3), at(23, 59, 50))]
    deliver(centre, b"".join(miniseed.write(recorded)))
    *_, last = issue_now(centre, "IEL", DAY).events
    with reviewing(centre, "analyst") as desk:
        reject(desk, last.id)
    issue_now(centre, "CEL", DAY)
    return centre


def exported(centre, path, **options):
    format_for(path, None).write(Extract(centre, at(0), at(24), **options), path)
    return path


def loaded(centre, *paths):
    receipts = [receipt for *_, receipts in ingest(centre, paths) for receipt in receipts]
    return dict(count for receipt in receipts for count in receipt.stored)


def events_of(centre, **constraints):
    return list(load_events(centre, find_events(centre, Constraints(**constraints))))


def outline(event):
    origin = event.origin
    arrivals = [(each.reading.station, each.reading.time, each.phase, each.time_defining) for each in event.arrivals]
    numbers = (origin.time.timestamp(), origin.latitude, origin.longitude, origin.depth_km)
    return sorted(arrivals), numbers, origin.magnitude("mb")


def test_a_station_that_moved_is_located_where_it_stood(source):
    first = events_of(source)[0]
    (arrival,) = (each for each in first.arrivals if each.reading.station == "ALFA")
    assert arrival.time_defining
    assert arrival.distance_deg == pytest.approx(obspy.geodetics.locations2degrees(36, 70, 62, 10), abs=0.3)


def test_a_day_in_css_keeps_its_events_readings_and_samples(source, centre, tmp_path):
    folder, url = tmp_path / "day", source.database.url
    result = eidc_here("export", "--day", DAY, "--format", "CSS3.0", "--output", folder, EIDC_DATABASE_URL=url)
    assert result.stdout == f"{folder}: events 2, stations 12, channels 1, readings 37, segments 2\n"
    result = eidc_here("ingest", folder, EIDC_DATABASE_URL=centre.database.url)
    assert (result.returncode, result.stderr) == (0, "")

    for ours, theirs in zip(map(outline, events_of(centre)), map(outline, events_of(source)), strict=True):
        assert ours == (theirs[0], pytest.approx(theirs[1], abs=1e-3), pytest.approx(theirs[2], abs=0.006))
    ours, theirs = (
        Counter(replace(each.reading, id=0, line=0, section=0, reported_id="") for each in find_readings(held, ALL))
        for held in (centre, source)
    )
    assert ours == theirs
    held = [(each.start, each.samples.tolist()) for each in find_segments(centre, ALL)]
    assert held == [(at(3), SAMPLES.tolist()), (at(23, 59, 50), SAMPLES[:400].tolist())]
    (bulletin,) = autodrm(centre, THE_DAY, "BULLETIN IMS1.0").bulletins
    assert [len(event.arrivals) for event in bulletin.events] == [12, 12]


@pytest.mark.parametrize("name", ["day.xml", "day.ims"])
def test_a_whole_day_comes_back_as_the_edition_that_it_was(source, centre, tmp_path, name):
    assert loaded(centre, exported(source, tmp_path / name, catalog="IEL")) == {"reading": 36, "event": 3}
    assert [(each.kind, each.day, each.events) for each in find_editions(centre, ALL)] == [("IEL", DAY, 3)]


@pytest.mark.parametrize(("hours", "kind"), [(24, "IEL"), (48, "IEL"), (23, "CEL")])
def test_whole_days_in_css_keep_their_kind_of_list_and_its_unassociated_readings(source, centre, tmp_path, hours, kind):
    FORMATS["css"].write(Extract(source, at(0), at(hours), "IEL"), tmp_path)
    loaded(centre, tmp_path)
    (edition,) = find_editions(centre, ALL)
    assert (edition.kind, edition.day, edition.events) == (kind, DAY, 3)
    assert [(each.station, each.time) for each in load_edition(centre, edition).unassociated] == [("KILO", at(20))]


def test_a_rejected_event_is_gone_from_every_interface(source, tmp_path):
    with served(source) as url:
        text = httpx.get(f"{url}/fdsnws/event/1/query?format=text&orderby=time-asc", trust_env=False).text
    rows = csv.DictReader(exported(source, tmp_path / "day.csv").read_text().splitlines())
    features = json.loads(exported(source, tmp_path / "day.geojson").read_text())["features"]
    listings = (
        [line.partition("|")[0] for line in text.splitlines()[1:]],
        [event.reported_id for event in autodrm(source, THE_DAY, "BULLETIN IMS1.0").bulletins[0].events],
        [row["event"] for row in rows],
        [feature["id"] for feature in features],
    )
    assert listings == ([str(event.id) for event in events_of(source, bulletin_type="IEL")[:2]],) * 4


@pytest.mark.parametrize(("name", "format"), [("day.xml", "QUAKEML"), ("day.ims", "IMS10BULLETIN")])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_obspy_reads_the_events(source, tmp_path, name, format):
    catalog = obspy.read_events(exported(source, tmp_path / name), format)
    assert [(round(event.origins[0].latitude), len(event.picks)) for event in catalog] == [(36, 12), (40, 12)]


def test_the_xml_is_valid_and_describes_the_waveforms(source, tmp_path):
    assert _validate(str(exported(source, tmp_path / "day.xml")))
    described = str(exported(source, tmp_path / "day.stationxml", stations=("A*",)))
    assert validate_stationxml(described) == (True, ())
    trace = obspy.read(exported(source, tmp_path / "day.mseed"))[0]
    assert trace.data.tolist() == SAMPLES.tolist()
    assert obspy.read_inventory(described).get_coordinates(trace.id, trace.stats.starttime)["latitude"] == 62


def test_spans_that_abut_share_no_sample(source, tmp_path):
    for name, start, end in (("first", at(12), at(24)), ("second", at(24), at(24) + timedelta(days=1))):
        FORMATS["miniseed"].write(Extract(source, start, end), tmp_path / name)
    assert [obspy.read(tmp_path / name)[0].stats.npts for name in ("first", "second")] == [400, 400]


@pytest.mark.parametrize("name", ["none.mseed", "none.stationxml"])
def test_a_format_that_cannot_be_empty_leaves_no_file(source, tmp_path, name):
    with pytest.raises(InputError, match="cannot be empty"):
        exported(source, tmp_path / name, stations=("NONE",))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["QuakeML", "StationXML", "miniSEED", "mseed", "CSS 3.0", "IMS1.0", "CSV", "GeoJSON"])
def test_a_named_format_outranks_the_extension(tmp_path, name):
    assert name[:3].lower() in {each[:3] for each in format_for(tmp_path / "day.xml", name).extensions}


def test_an_unknown_format_is_told_the_known_ones(tmp_path):
    with pytest.raises(InputError, match="its extension tells no format; give --format as one of quakeml, stationxml"):
        format_for(tmp_path / "day.txt", None)


@pytest.mark.parametrize("span", [["--start", "2021-03-04"], ["--start", "2021-03-04", "--end", "2021-03-04"]])
def test_a_faulty_span_is_refused(tmp_path, span):
    result = eidc_here("export", *span, "--output", tmp_path / "day.csv")
    assert (result.returncode, "--end" in result.stderr) == (1, True)


def test_real_css_tables_load(centre, shared):
    counts = loaded(centre, shared / "css")
    rows = {table: len((shared / "css" / f"ueb.{table}").read_text().splitlines()) for table in ("event", "arrival")}
    assert (counts["event"], counts["reading"]) == (rows["event"], rows["arrival"])


def test_the_isc_registry_loads(centre, shared):
    assert loaded(centre, shared / "tables" / "isc-stations.txt")["station"] > 20_000
    (station,) = find_stations(centre, Constraints(stations=("EKA",)))
    assert (station.latitude, station.longitude) == pytest.approx((55.33, -3.16), abs=0.01)


@pytest.mark.parametrize("root", ["quakeml", "FDSNStationXML"])
@pytest.mark.parametrize("entity", ['SYSTEM "{secret}"', '"&b;&b;&b;"'])
def test_xml_with_entities_is_refused(centre, tmp_path, root, entity):
    (secret := tmp_path / "secret").write_text("classified")
    declared = f'<!ENTITY b "more"><!ENTITY a {entity.format(secret=secret.as_uri())}>'
    (path := tmp_path / "file.xml").write_text(f"<!DOCTYPE {root} [{declared}]><{root}>&a;</{root}>")
    ((*_, (receipt,)),) = ingest(centre, [path])
    assert not receipt.stored
    assert "DOCTYPE is refused" in receipt.problems[0].message


def test_a_wfdisc_row_cannot_reach_outside_its_folder(source, centre, tmp_path):
    folder = exported(source, tmp_path / "day.css")
    (folder / "eidc.w").rename(tmp_path / "eidc.w")
    wfdisc = folder / "eidc.wfdisc"
    wfdisc.write_text(wfdisc.read_text().replace(" .  ", " .. "))
    assert " .. " in wfdisc.read_text()
    counts = loaded(centre, folder)
    assert (counts["event"], "segment" in counts) == (2, False)
