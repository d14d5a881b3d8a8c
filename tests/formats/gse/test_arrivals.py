from dataclasses import replace
from datetime import UTC, datetime

import pytest

from eidc.formats.gse.arrivals import read_arrivals, write_arrivals
from eidc.model.readings import Reading
from tests.support.bulletins import ARRIVALS, EVENT, section_of

TIME = datetime(2021, 3, 4, 5, 6, 7, 100_000, UTC)
READING = Reading("ABC", TIME, "Pn", 181.0, 13.7, 48.0, 0.3, snr=21.5, reported_id="90001")
QUALITY = {"onset": "I", "first_motion": "C"}
LAYOUTS = [
    ("GSE2.1", "AUTOMATIC", {"network": "XX", "beam": "ABCB.01"}),
    ("IMS1.0", "UNASSOCIATED", {"network": "XX", "beam": "ABCB.01"}),
    ("IMS1.0", "REVIEWED", {"network": "XX", "channel": "BHZ", "location": "00", **QUALITY}),
    ("IMS2.0", "GROUPED", {"network": "XX", "channel": "BHZ", **QUALITY}),
    ("IMS1.0", "ASSOCIATED", {"network": "XX", **QUALITY}),
    ("GSE2.0", "AUTOMATIC", {"channel": "BHZ", "phase": None, **QUALITY}),
    ("GSE2.0", "", QUALITY),
]


@pytest.mark.parametrize(("version", "subtype", "details"), LAYOUTS)
def test_a_reading_comes_back_even_under_an_incomplete_data_type(version, subtype, details):
    reading = replace(READING, **details)
    section = section_of(write_arrivals([reading], version, subtype))
    for each in (section, replace(section, subtype="", format="")):
        contents = read_arrivals(each)
        assert (contents.readings, contents.problems) == ((replace(reading, line=3),), ())


def test_a_reviewed_row_stands_in_the_standards_columns():
    reading = replace(READING, network="XX", channel="BHZ", **QUALITY)
    row = "".join(write_arrivals([reading], "GSE2.1", "REVIEWED")).splitlines()[2]
    columns = {(1, 9): "XX", (17, 19): "BHZ", (37, 48): "05:06:07.100", (77, 85): "48.0", (93, 95): "_ci"}
    assert {(first, last): row[first - 1 : last].strip() for first, last in columns} == columns
    assert row[106:] == "   90001"


def test_an_event_stands_for_its_arrivals_which_are_grouped_by_station():
    text = "".join(write_arrivals([EVENT], "IMS1.0", "ASSOCIATED"))
    first, second, third = read_arrivals(section_of(text)).readings
    assert text.splitlines()[2][122:] == "mb     5.7       71 EIDC           901"
    assert [first.time, second.time, third.time] == [arrival.reading.time for arrival in ARRIVALS]
    assert first.section != second.section == third.section


def test_a_faulty_row_costs_itself_alone():
    text = "".join(write_arrivals([READING, replace(READING, station="DEF")], "IMS1.0", "REVIEWED"))
    contents = read_arrivals(section_of(text.replace("181.0", "18l.0", 1)))
    assert [reading.station for reading in contents.readings] == ["DEF"]
    assert [(problem.line, problem.column) for problem in contents.problems] == [(3, 59)]
