"""The catalogue page: what it selects, what it says of its statistics, and its link to fdsnws-event."""

import json
from dataclasses import replace
from datetime import timedelta
from urllib.parse import unquote

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from eidc.settings import Settings
from eidc.web.public import catalogue_figures
from tests.support.catalogues import add_events, dipping_fault, made
from tests.support.desk import Visitor

LATITUDE, LONGITUDE, QUAKES = -17.0, 179.98, 300


@pytest.fixture(scope="module")
def centre(new_module_centre):
    """The fault lies across the date line, among blasts and events with other magnitudes."""
    centre = new_module_centre()
    place = centre.now() - timedelta(days=1), LATITUDE, LONGITUDE, 0.0
    add_events(centre, *dipping_fault(centre.now(), LATITUDE, LONGITUDE, 10, QUAKES))
    add_events(centre, *[made(*place, "quarry blast", ML=2.0)] * 40, made(*place, "nuclear explosion", mb=5.0))
    add_events(centre, made(*place, Md=3.0), made(*place, ML="<3.9"), made(place[0], 40.0, 20.0, None, mb=5.5))
    return centre


@pytest.fixture
def visitor(centre):
    return Visitor(centre)


def ids_in(points):
    return sorted(int(each["href"].rpartition("/")[2]) for each in points)


def test_the_b_value_comes_from_one_type_of_magnitude_and_no_explosion(centre, visitor):
    text = visitor.text("/catalogue")
    assert f"{QUAKES + 3} events" in text
    assert "Left out for their type: quarry blast (40), nuclear explosion (1)." in text
    assert "Only measured ML is used: no other type, and no bound. 3 events without it are left out" in text

    quakes = dipping_fault(centre.now(), LATITUDE, LONGITUDE, 10, QUAKES)
    tenths = np.array([(round(100 * each.origin.magnitude("ML")) + 5) // 10 for each in quakes])
    complete = tenths[tenths >= 12] / 10
    given = visitor.text("/catalogue?completeness=1,2")
    assert f"Complete from ML 1.2, as given. b = {0.4343 / (complete.mean() - 1.15):.2f} ±" in given
    assert f"from {len(complete)} events" in given


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("magnitudetype=Md", "too few events for a b-value"),
        ("maxmagnitude=2", "no b-value, since a greatest magnitude would bias it"),
        ("starttime=2030-01-01", "No event matches"),
        ("magnitudetype=<i>", "Only measured <i> is used"),
        ("minlatitude=30&line=0,0,1,1", "0 events within 20 km of the line"),
    ],
)
def test_the_page_says_what_it_cannot_give(visitor, query, words):
    text = visitor.text(f"/catalogue?{query}")
    assert words in text
    assert "b = " not in text


@pytest.mark.parametrize(
    "query",
    [
        "",
        "eventtype=explosions",
        "eventtype=all&minmagnitude=1.5&maxmagnitude=3.95",
        "minlongitude=179.99&maxlongitude=-179.99&minlatitude=-17.05&mindepth=0&maxdepth=14,5",
        "starttime=2021-03-01 12:00%2B02:00&endtime=2021-03-03",
        "magnitudetype=mb&minmagnitude=0",
    ],
)
def test_the_link_to_fdsn_gives_the_same_events(visitor, query):
    (link,) = visitor.page(f"/catalogue?{query}").xpath("//a[@id='fdsn']/@href")
    served = sorted(int(row.partition("|")[0]) for row in visitor.get(link).text.splitlines()[1:])
    assert served
    assert served == ids_in(visitor.points(f"/catalogue?{query}"))


def test_ml_is_taken_before_an_md_that_is_a_little_commoner(new_centre):
    centre = new_centre()
    add_events(centre, made(centre.now(), 0.0, 0.0, Md=1.4), *[made(centre.now(), 0.0, 0.0, ML=3.2, Md=1.4)] * 2)
    assert "Only measured ML is used" in Visitor(centre).text("/catalogue")


def test_a_last_day_is_included_whole(visitor):
    last = max(each["label"] for each in visitor.points("/catalogue?endtime=2021-03-03"))
    assert last.startswith("2021-03-03 2")


def test_a_year_or_a_month_is_included_whole(visitor):
    for typed, served in [
        ("starttime=2020&endtime=2021", "starttime=2020-01-01T00:00:00&endtime=2021-12-31T23:59:59.999999"),
        ("starttime=2020/2&endtime=2024-02", "starttime=2020-02-01T00:00:00&endtime=2024-02-29T23:59:59.999999"),
    ]:
        (link,) = visitor.page(f"/catalogue?{typed}").xpath("//a[@id='fdsn']/@href")
        assert served in unquote(link)


def test_a_section_across_the_date_line_shows_the_faults_dip(visitor):
    page = "/catalogue?line=-17, 179.9, -17, -179.9&width=3&minmagnitude=-2"
    section, middle_km = visitor.points(page, "section"), gps2dist_azimuth(-17, 179.9, -17, LONGITUDE)[0] / 1000
    beside = [each for each in visitor.points(page) if abs(each["lat"] - LATITUDE) * 110.6 < 3]
    assert abs(len(section) - len(beside)) <= 1 < len(section)
    assert [each["depth"] for each in section] == pytest.approx(
        [12 + each["along"] - middle_km for each in section], abs=0.05
    )
    west, east = json.loads(visitor.page("/catalogue").xpath("//desk-plot[@x='east']/@x-limits")[0])
    assert 179.9 < west < 180 < east < 180.1


def test_a_large_selection_is_drawn_in_part_and_counted_whole(visitor, monkeypatch):
    whole, law = visitor.points("/catalogue"), visitor.page("/catalogue").get_element_by_id("law").text_content()
    monkeypatch.setattr(catalogue_figures, "_MOST_DRAWN", 60)
    monkeypatch.setattr(catalogue_figures, "_LARGEST_DRAWN", 20)
    page, drawn = visitor.page("/catalogue"), ids_in(visitor.points("/catalogue"))
    assert len(set(drawn)) == 60
    assert set(ids_in(sorted(whole, key=lambda each: -each.get("magnitude", -9))[:15])) < set(drawn)
    assert "60 events are drawn" in page.text_content()
    assert page.get_element_by_id("law").text_content() == law
    assert json.loads(page.get_element_by_id("cumulative").get("data-line"))[-1][1] == len(whole)


def test_a_private_list_is_not_in_the_publics_catalogue(centre):
    visitor = Visitor(replace(centre, settings=Settings(public_provisional=False)))
    assert "No event matches" in visitor.text("/catalogue")
    assert visitor.get("/catalogue?catalog=PROVISIONAL").status_code == 400


@pytest.mark.parametrize(
    "query",
    [
        *("mindepth=9&maxdepth=3", "minlatitude=95", "minmagnitude=big", "starttime=May", "eventtype=ufo"),
        *("line=1,2,3", "line=1,2,1,2", "line=91,0,0,0", "line=1,2,3,4&width=0", "completeness=1&minmagnitude=1"),
        *("maxdepth=1,000", "endtime=2021-13"),
    ],
)
def test_a_bad_selection_is_refused_by_name_and_stays_in_the_form(visitor, query):
    response = visitor.get(f"/catalogue?{query}&maxlatitude=12.5")
    assert response.status_code == 400
    assert 'role="alert"' in response.text
    assert 'value="12.5"' in response.text
