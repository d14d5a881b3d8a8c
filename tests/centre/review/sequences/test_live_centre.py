"""An analyst works on a local event while its picks and amplitudes are still arriving."""

import math
from datetime import timedelta
from random import Random

import pytest

from eidc.centre.review import event_operations as events
from eidc.centre.review import phase_operations as phases
from eidc.centre.review.history import undo
from eidc.centre.review.open_pages import A_GLANCE, Page, editing, judging
from eidc.centre.review.transaction import ConflictError, reviewing
from eidc.model.events import defining_ids
from eidc.model.problems import InputError
from tests.centre.review.sequences.networks import Live, arrival, ids


@pytest.fixture
def centre(new_centre, stocked):
    return new_centre(database_url=stocked(Live))


@pytest.fixture
def station_comes(centre):
    """Call it with the number of a station, whose picks of the first event are then filed and associated."""

    def come(number):
        network = Live(centre, Random(1))
        network.file(Live.picks(Live.origins[0], [Live.stations[number]]))
        network.work()

    return come


def from_page(centre, shown, working_from, operation, *arguments, **options):
    """Gives the event after the action, and whether the analyst was told of new data."""
    page = Page(shown.id, shown.version, shown.event.origin.id)
    with reviewing(centre, "first") as review:
        with working_from(review, page):
            operation(review, shown.id, *arguments, **options)
        return review.entry(shown.id), review.met_new_data


def test_new_picks_refuse_no_edit_and_define_once_the_analyst_lets_them(centre, analyst, colleague, station_comes):
    shown = analyst.working_list()[0]
    pick = arrival(shown.event, "L03").reading
    station_comes(8)
    time = pick.time + timedelta(seconds=0.02)
    shown, is_told = from_page(centre, shown, editing, phases.retime, pick.id, time)
    assert (is_told, arrival(shown.event, "L03").reading.time) == (True, time)
    assert arrival(shown.event, "L08").time_defining

    shown, is_told = from_page(centre, shown, editing, phases.set_defining, pick.id, time=False)
    assert not is_told
    station_comes(9)
    accepted, is_told = from_page(centre, shown, judging, events.accept)
    assert (is_told, accepted.event.origin.time) == (True, shown.event.origin.time)
    late = set(ids(accepted, "L09"))
    assert len(late) == 2

    assert defining_ids(accepted.event) == defining_ids(shown.event)
    assert defining_ids(colleague.do(phases.let_fitting_define, shown.id).event) == defining_ids(shown.event) | late
    with pytest.raises(ConflictError, match="second changed it"):
        from_page(centre, accepted, editing, phases.retime, pick.id, pick.time)


def test_a_refusal_names_the_colleague_though_late_data_came_after(centre, analyst, colleague, station_comes):
    shown = analyst.working_list()[0]
    colleague.do(events.comment, shown.id, "mine")
    station_comes(8)
    with pytest.raises(ConflictError, match="second changed it"):
        from_page(centre, shown, judging, events.accept)


def test_accept_takes_the_solution_just_shown_and_refuses_an_old_one(centre, analyst, station_comes):
    old = analyst.working_list()[0]
    station_comes(8)
    centre.now.advance(seconds=A_GLANCE.total_seconds() + 1)
    with pytest.raises(ConflictError, match="the centre has worked it out again"):
        from_page(centre, old, judging, events.accept)

    shown = analyst.working_list()[0]
    station_comes(9)
    newest = analyst.working_list()[0]
    accepted, _ = from_page(centre, shown, judging, events.accept)
    assert (accepted.event.origin.time, defining_ids(accepted.event)) == (
        shown.event.origin.time,
        defining_ids(shown.event),
    )
    assert ids(accepted, "L09") == ids(newest, "L09") != []
    undo(centre, "first")
    assert analyst.working_list()[0].event == newest.event


def test_a_local_event_follows_the_analysts_model_amplitudes_and_uncertainties(centre, analyst):
    entry = analyst.working_list()[0]
    pick = arrival(entry.event, "L03")

    def station_ml(entry):
        own = (each for each in entry.event.arrivals if each.reading.station == "L03")
        return [size.value for each in own for size in each.magnitudes if size.type == "ML"]

    def measured(amplitude_nm):
        return analyst.do(
            phases.revise, entry.id, pick.reading.id, {"amplitude_nm": amplitude_nm, "amplitude_type": "AML"}
        )

    km = math.hypot(pick.distance_deg * 111.19, 5)
    iaspei = 1 + 1.11 * math.log10(km) + 0.00189 * km - 2.09
    assert station_ml(measured(10)) == [pytest.approx(iaspei, abs=0.02)]
    with pytest.raises(InputError, match=r"between 0\.001 and"):
        measured(1e30)
    left_out = analyst.do(phases.set_counted, entry.id, pick.reading.id, "ML", False)
    assert (station_ml(left_out), left_out.event.preferred_magnitude.stations) == ([], 7)

    def pull_s(time_error_s):
        late = {"time": pick.reading.time + timedelta(seconds=0.15), "time_error_s": time_error_s}
        analyst.do(phases.revise, entry.id, pick.reading.id, late)
        return 0.15 - arrival(analyst.do(events.relocate, entry.id).event, "L03").time_residual_s

    assert pull_s(0.01) > 0.005 > 5 * abs(pull_s(3.0))

    in_jb = analyst.do(events.relocate, entry.id, "jb").event
    assert in_jb.origin.rms_s > 0.08
    Live(centre, None).file(Live.picks(Live.origins[0], Live.stations[8:]))
    Live(centre, None).work()
    late = analyst.working_list()[0].event
    again = analyst.do(events.relocate, entry.id).event
    assert (again.origin.earth_model, again.origin.rms_s) == ("jb", pytest.approx(in_jb.origin.rms_s, abs=0.01))
    residuals_s = [arrival(event, "L09", "S").time_residual_s for event in (late, again)]
    assert residuals_s[0] == pytest.approx(residuals_s[1], abs=0.02)
    in_basin = analyst.do(events.relocate, entry.id, "local").event
    assert abs(arrival(in_basin, "L09", "S").time_residual_s) < 0.02 < abs(residuals_s[0])
    with pytest.raises(InputError, match="choose local or ak135 or jb"):
        analyst.do(events.relocate, entry.id, "prem")
