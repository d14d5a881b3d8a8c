"""Visitors see what was issued, and what has become of it."""

from datetime import timedelta

import pytest

from eidc.centre.bulletins.issuing import issue_now
from eidc.model.times import iso
from tests.support.desk import DAY_PAGE, DOUBTFUL, LARGE, MISSED, Visitor, arrival_at, entry_at, reading_ids
from tests.support.reports import DAY


@pytest.fixture
def centre(new_centre, new_database, stocked_database):
    return new_centre(database_url=new_database(stocked_database), public_provisional=False)


def changes(visitor):
    """Gives the badges and the magnitudes of each row of the latest revision."""
    rows = visitor.page(f"{DAY_PAGE}/changes").xpath("//main/section[1]//tbody/tr")
    return [(row.xpath("td[4]/span/text()"), " ".join(row[7].text_content().split())) for row in rows]


def associated(visitor):
    return visitor.page(f"/stations?day={DAY}").xpath("//tr[@data-key='ALFA']/td[4]/text()")


def test_a_busy_days_figures_are_kept_for_ten_minutes_and_apart_for_visitors(centre, analyst, public, monkeypatch):
    monkeypatch.setattr("eidc.centre.desk.stations._BUSY_EVENTS", 2)
    assert associated(analyst) == ["67%"]
    analyst.submit("/readings/form", reading=reading_ids(centre, MISSED))
    assert associated(analyst) == ["67%"]
    centre.now.advance(minutes=10)
    assert (associated(analyst), associated(public)) == (["100%"], ["67%"])


def test_station_figures_come_from_the_issued_list(centre, analyst, public):
    analyst.submit("/readings/form", reading=reading_ids(centre, MISSED))
    assert (associated(analyst), associated(public)) == (["100%"], ["67%"])
    analyst.submit(f"{DAY_PAGE}/issue")
    assert associated(public) == ["100%"]

    reading = arrival_at(centre, LARGE, "ALFA").reading
    analyst.edit(entry_at(centre, LARGE), "reading", reading=reading.id, time=iso(reading.time - timedelta(seconds=1)))
    assert arrival_at(centre, LARGE, "ALFA").reading.time != reading.time
    assert associated(analyst) == ["100%"]


def test_an_event_that_a_later_edition_left_out_is_marked_as_dropped(centre, analyst, public):
    entry = entry_at(centre, DOUBTFUL)
    (iel,) = public.page("/days").xpath("//a[contains(@href, 'edition=')]/@href")
    stations = [each.reading.station for each in entry.event.arrivals]
    analyst.edit(entry, "disassociate", reading=reading_ids(centre, DOUBTFUL, *stations[2:]))
    assert "dropped" not in public.text(f"/events/{entry.id}") + public.text(iel)

    analyst.submit(f"{DAY_PAGE}/issue")
    assert "dropped from CEL 1" in public.text(f"/events/{entry.id}")
    assert "1 event and 1 since dropped" in public.text(iel)
    assert "superseded by CEL 1" in public.text(iel)
    assert public.page(iel).xpath("//tr[@class='struck']/@data-key") == [str(entry.id)]
    assert "dropped" not in public.text(f"/events/{entry_at(centre, LARGE).id}")


def test_a_merged_id_leads_to_its_heir_once_that_is_public(centre, analyst):
    def formed(*stations):
        return int(
            analyst.submit("/readings/form", reading=reading_ids(centre, MISSED, *stations))
            .json()["go"]
            .rpartition("/")[2]
        )

    heir = formed("ALFA", "CHAR", "DELT", "FOXT", "HOTL", "KILO")
    merged = formed("BRVO", "ECHO", "GOLF", "INDA", "JULT", "LIMA")
    version = analyst.page(f"/events/{heir}").get_element_by_id("event").get("data-version")
    other_version = analyst.page(f"/events/{merged}").get_element_by_id("event").get("data-version")
    answer = analyst.submit(f"/events/{heir}/merge", version=version, other=merged, other_version=other_version)
    assert answer.status_code == 200, answer.text
    public = Visitor(centre)
    hidden = public.get(f"/events/{merged}")
    assert (hidden.status_code, f"No bulletin holds event {merged}." in hidden.text) == (404, True)

    analyst.submit(f"{DAY_PAGE}/issue")
    assert f"Event {heir} EIDC CEL 1 Event {merged} is now part of this event." in public.text(f"/events/{merged}")


def test_changes_name_what_changed_and_nothing_else(centre, analyst):
    analyst.edit(entry_at(centre, DOUBTFUL), "accept")
    analyst.edit(entry_at(centre, DOUBTFUL), "comment", text="fine")
    assert changes(analyst) == []

    old_mb = entry_at(centre, DOUBTFUL).event.origin.magnitude("mb")
    for station in ("ALFA", "BRVO", "HOTL", "INDA"):
        reading = arrival_at(centre, DOUBTFUL, station).reading
        answer = analyst.edit(entry_at(centre, DOUBTFUL), "reading", reading=reading.id, amplitude=100, period=1)
        assert answer.status_code == 200, answer.text
    new_mb = entry_at(centre, DOUBTFUL).event.origin.magnitude("mb")
    assert changes(analyst) == [(["magnitude revised"], f"mb {old_mb:.1f} → {new_mb:.1f}")]

    analyst.edit(entry_at(centre, DOUBTFUL), "disassociate", reading=reading_ids(centre, DOUBTFUL, "LIMA"))
    analyst.edit(entry_at(centre, DOUBTFUL), "type", type="earthquake", certainty="known")
    assert changes(analyst)[0][0] == ["phases revised", "magnitude revised", "type revised"]


def test_the_rounding_in_a_feb_is_no_relocation(centre, analyst):
    issue_now(centre, "CEL", DAY)
    issue_now(centre, "FEB", DAY)
    working, feb, _ = analyst.page(f"{DAY_PAGE}/changes").xpath("//main/section")
    assert " ".join(working.text_content().split()).startswith("CEL 1 → working list 0 changes")
    assert "CEL 1 → FEB" in feb.text_content()
    assert "relocated" not in feb.text_content()
