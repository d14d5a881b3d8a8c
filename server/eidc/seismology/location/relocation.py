"""This module locates an event with the phase names and defining switches that an analyst has chosen."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from eidc.model.events import Arrival, Event, Origin
from eidc.model.observations import Observations
from eidc.model.problems import InputError
from eidc.seismology.bulletin import rules
from eidc.seismology.bulletin.reports import reported_phase
from eidc.seismology.geometry import distance_and_azimuth
from eidc.seismology.inversion.depth import DepthLikelihood
from eidc.seismology.inversion.picks import Picks, set_switches, switches_of
from eidc.seismology.inversion.uncertainty import LocatorSolution
from eidc.seismology.location.defining import permitted, reasons
from eidc.seismology.location.onsets import tabulate
from eidc.seismology.location.problem import LocationProblem, problem_for
from eidc.seismology.location.results import arrivals_of, defining_arrivals_of, origin_of
from eidc.seismology.location.solution import free_depth, solve, uncertainty_of, weighted_picks
from eidc.seismology.location.starting import best_start
from eidc.seismology.network import StationIndex
from eidc.seismology.phases import DIRECT_P, DIRECT_S, NUMBERS, PHASES, is_long_period
from eidc.seismology.profiles import MODERN, Profile
from eidc.seismology.travel_times.earth import Hypocentre
from eidc.seismology.travel_times.grid import DEEPEST_KM, HIGHEST_KM

_FIRST_OF_ITS_KIND = np.array([NUMBERS[p[0] if p in DIRECT_P | DIRECT_S else p] for p in PHASES])
_FEWEST_OBSERVATIONS = 3


def locate(
    arrivals: Iterable[Arrival],
    observations: Observations,
    *,
    start: Origin | None = None,
    depth_km: float | None = None,
    profile: Profile = MODERN,
    by_rules: bool = False,
) -> Event:
    """Locates with the arrivals' phases and defining switches, and works out every residual afresh.

    The arrivals keep their order. A switch is turned off only where it cannot hold, and the reason then says so.
    With `by_rules` the switches are no analyst's, and an observation that no longer fits stops defining.
    """
    shallowest_km = HIGHEST_KM if observations.model else 0
    if depth_km is not None and not shallowest_km <= depth_km <= DEEPEST_KM:
        raise InputError(f"a depth of {depth_km:g} km is not between {shallowest_km:g} and {DEEPEST_KM:g} km")
    arrivals, index = list(arrivals), StationIndex(observations)
    places = [place for place, arrival in enumerate(arrivals) if _can_be_predicted(arrival, index)]
    timed = [arrivals[place] for place in places]
    if not any(each.time_defining for each in timed):
        raise InputError("no arrival has a defining time")
    onsets = tabulate([each.reading for each in timed], index, observations.readings)
    problem = problem_for(onsets, index, profile)
    picks = _picks_of(problem, timed)
    suggested = problem.hypocentre_of(start) if start and start.latitude is not None else None
    solution = _solved(problem, picks, best_start(problem, picks, depth_km, suggested), depth_km)
    while by_rules and (switches_of(picks) > (allowed := permitted(problem, picks, solution.residuals))).any():
        set_switches(picks, switches_of(picks) & allowed)
        solution = _solved(problem, picks, solution.source, depth_km)

    uncertainty = uncertainty_of(problem, solution)
    if uncertainty.epicentre_unknown:
        raise InputError("the defining observations do not pin the epicentre down: add a station or an azimuth")
    origin = origin_of(problem, solution, uncertainty, analysis="m")
    origin = replace(origin, depth_held=depth_km is not None)
    picks, residuals = solution.picks, solution.residuals
    names = [each.phase or each.reading.phase or "" for each in timed]
    flags = problem.profile.flags(problem.earth, solution, uncertainty, picks, residuals)
    fresh = arrivals_of(problem, picks, residuals, names, reasons(problem, picks, residuals), flags)
    by_place = {place: _with_choices(new, arrivals[place]) for place, new in zip(places, fresh, strict=True)}
    return Event(
        origin=origin,
        arrivals=tuple(by_place.get(place) or _carried(each, origin, index) for place, each in enumerate(arrivals)),
        verdicts=rules.verdicts_on(defining_arrivals_of(problem, picks, fresh), solution.source.depth_km, profile),
    )


def depth_likelihood(event: Event, observations: Observations, *, profile: Profile = MODERN) -> DepthLikelihood:
    """Gives the likelihood over depth of an event's defining observations, whether or not its depth was fixed."""
    index = StationIndex(observations)
    timed = [each for each in event.arrivals if _can_be_predicted(each, index)]
    if not any(each.time_defining for each in timed):
        raise InputError("no arrival has a defining time")
    problem = problem_for(tabulate([each.reading for each in timed], index, observations.readings), index, profile)
    picks, source = _picks_of(problem, timed), problem.hypocentre_of(event.origin)
    weighted = weighted_picks(problem, picks, source, problem.residuals(source, picks))
    return free_depth(problem, weighted, source).likelihood


def _with_choices(new: Arrival, old: Arrival) -> Arrival:
    return replace(new, codes=old.codes, left_out_of=old.left_out_of, set_by_analyst=old.set_by_analyst)


def _phase_of(arrival: Arrival) -> str | None:
    phase = reported_phase(arrival.phase or arrival.reading.phase)
    return phase if phase in NUMBERS else None


def _can_be_predicted(arrival: Arrival, index: StationIndex) -> bool:
    reading, name = arrival.reading, arrival.phase or arrival.reading.phase
    if not index.at(reading.station_id, reading.time):
        lack = f"station {reading.station_id} has no coordinates"
    elif not name:
        lack = f"the reading at {reading.station_id} has no phase name"
    elif not _phase_of(arrival):
        lack = f"there are no travel times for {name} at {reading.station_id}"
    else:
        return True
    if arrival.time_defining:
        raise InputError(f"{lack}, so it cannot be defining")
    return False


def _picks_of(problem: LocationProblem, arrivals: list[Arrival]) -> Picks:
    picks = problem.picks(np.arange(len(arrivals)), [NUMBERS[_phase_of(each) or ""] for each in arrivals])
    asked = np.array([(each.time_defining, each.azimuth_defining, each.slowness_defining) for each in arrivals])
    observed = ~np.isnan(np.stack([picks["time_s"], picks["azimuth"], picks["slowness"]], axis=1))
    set_switches(picks, problem.profile.honoured_switches(asked) & observed)
    return picks


def _solved(problem: LocationProblem, picks: Picks, source: Hypocentre, depth_km: float | None) -> LocatorSolution:
    """Where a regional branch does not reach, the first arrival stands in if it is about as late.

    Any other such phase stops defining.
    """
    while True:
        switches = switches_of(picks)
        if switches.sum() < _FEWEST_OBSERVATIONS or not switches[:, 0].any():
            raise InputError(f"it takes {_FEWEST_OBSERVATIONS} defining observations to locate, not {switches.sum()}")
        solution = solve(problem, picks, source, depth_km)
        source, absent = solution.source, ~solution.residuals["exists"]
        firsts = picks.copy()
        firsts["phase"] = _FIRST_OF_ITS_KIND[picks["phase"]]
        is_near = abs(problem.residuals(source, firsts)["time_s"]) < problem.profile.association_window_s[1]
        stand_ins = np.where(absent & is_near, firsts["phase"], picks["phase"])
        if (stand_ins != picks["phase"]).any():
            picks["phase"] = stand_ins
        elif switches[absent].any():
            set_switches(picks, switches & ~absent[:, None])
        else:
            return solution


def _carried(arrival: Arrival, origin: Origin, index: StationIndex) -> Arrival:
    """Carries over an arrival that has no travel time. A surface wave's residual is left for B.9 to work out."""
    station = index.at(arrival.reading.station_id, arrival.reading.time)
    distance_deg = event_azimuth = None
    if station and origin.latitude is not None and origin.longitude is not None:
        distance_deg, event_azimuth = distance_and_azimuth(
            origin.latitude, origin.longitude, station.latitude, station.longitude
        )
    moved = replace(arrival, distance_deg=distance_deg, event_azimuth=event_azimuth)
    if is_long_period(arrival.phase or arrival.reading.phase):
        return moved
    unjudged = _with_choices(Arrival(reading=arrival.reading, phase=arrival.phase), arrival)
    reason = "Associated, not defining: no travel time can be predicted for it"
    return replace(unjudged, distance_deg=distance_deg, event_azimuth=event_azimuth, reason=reason)
