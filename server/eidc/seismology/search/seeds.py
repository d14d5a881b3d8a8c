"""For each onset, the node where the most other onsets agree with it on an origin time."""

import math

import numpy as np
from numpy.typing import NDArray

from eidc.seismology.compiled import Records, helper, kernel, records
from eidc.seismology.search.gathering import LEADING_PHASES_S, Trial
from eidc.seismology.search.patches import SIDE, Level, node_of
from eidc.seismology.search.scene import Scene, remark_odds, vector_odds
from eidc.seismology.travel_times.earth import Source

SEED = np.dtype([("anchor", "i8"), ("patch", "i8"), ("node", "i8"), ("time_s", "f8"), ("promise", "f8")])
VOTE = np.dtype([("origin_s", "f8"), ("time_s", "f8"), ("onset", "i4"), ("listener", "i4"), ("weight", "f8")])
"""An onset, with the origin time that it would mean for an event in the middle of a patch."""
_RETRIGGER_S = 3.0


def seeds_for(scene: Scene, level: Level, first: int, last: int, least_promise: float) -> Records:
    """The promising seeds of the onsets from `first` up to `last`."""
    times_s = scene.onsets["time_s"]
    start = int(np.searchsorted(times_s[:first], times_s[first] - LEADING_PHASES_S))
    end = last + int(np.searchsorted(times_s[last:], times_s[last - 1] + LEADING_PHASES_S))
    voters = start + np.flatnonzero(np.isfinite(scene.background[start:end]))
    seeds = records(last - first, SEED)
    seeds["anchor"], seeds["patch"], seeds["promise"] = np.arange(first, last), -1, least_promise
    _find_seeds(scene, level, voters, records(len(voters), VOTE), seeds)
    return seeds[seeds["patch"] >= 0]


@kernel
def trial_of(level: Level, seeds: Records, number: int) -> Trial:
    seed = seeds[number]
    node = node_of(level, seed.patch, seed.node)
    source = Source(node.x, node.y, node.z, node.depth_km, seed.time_s)
    return Trial(source, level.patches[seed.patch].size, 0.3 * level.spacing_km)


@kernel
def _find_seeds(scene: Scene, level: Level, voters: NDArray[np.intp], votes: Records, seeds: Records) -> None:
    listener_of_site = np.full(len(scene.earth.sites), -1, np.int32)
    tally = np.zeros(level.times_s.shape[2], np.float32)
    for patch in range(len(level.patches)):
        count = _cast_votes(scene, level, patch, voters, listener_of_site, votes)
        for number in range(count):
            own = votes[number].onset - seeds[0].anchor
            if 0 <= own < len(seeds) and votes[number].listener < level.patches[patch].anchors:
                _try_anchor(level, patch, votes[:count], number, tally, seeds[own])


@helper
def _cast_votes(
    scene: Scene,
    level: Level,
    patch: int,
    voters: NDArray[np.intp],
    listener_of_site: NDArray[np.int32],
    votes: Records,
) -> int:
    """The votes of the patch's listeners, by origin time."""
    listeners, centre = level.listeners[patch], level.patches[patch]
    middle = Source(centre.x, centre.y, centre.z, 0.0, 0.0)
    for place in range(len(listeners)):
        listener_of_site[listeners[place].site] = place
    count = 0
    for row in voters:
        onset = scene.onsets[row]
        if listener_of_site[onset.site] < 0 or onset.secondary:
            continue
        listener = listeners[listener_of_site[onset.site]]
        odds = (
            listener.odds
            * scene.habits.name_odds[onset.name, listener.phase]
            * remark_odds(onset, listener.distance_deg)
        )
        odds *= 0.4 / (listener.deviation_s * scene.background[row])
        if not (math.isnan(onset.azimuth) and math.isnan(onset.slowness[0])):
            site = scene.earth.sites[onset.site]
            blur = listener.slowness * min(level.spacing_km / (100 * listener.distance_deg), 1.0)
            deviation = math.hypot(scene.habits.vector_deviations[site.is_array, listener.step, listener.phase], blur)
            odds *= vector_odds(onset, site, middle, listener.phase, listener.slowness, deviation)
        if odds > 1:
            origin_s = onset.time_s - (listener.earliest_s + listener.latest_s) / 2
            place = count
            while place > 0 and votes[place - 1].origin_s > origin_s:
                votes[place] = votes[place - 1]
                place -= 1
            vote = votes[place]
            vote.origin_s, vote.time_s, vote.onset = origin_s, onset.time_s, row
            vote.listener, vote.weight = listener_of_site[onset.site], math.log(odds)
            count += 1
    for place in range(len(listeners)):
        listener_of_site[listeners[place].site] = -1
    return count


@helper
def _try_anchor(
    level: Level, patch: int, votes: Records, number: int, tally: NDArray[np.float32], seed: Records
) -> None:
    """Betters the anchor's seed, if a node of this patch can."""
    anchor, times_s = votes[number], level.times_s[patch]
    reach_s = 0.45 * SIDE * level.spacing_km / 6 + 0.04 * level.depths_km[-1]
    first, last = number, number + 1
    while first > 0 and votes[first - 1].origin_s > anchor.origin_s - reach_s:
        first -= 1
    while last < len(votes) and votes[last].origin_s < anchor.origin_s + reach_s:
        last += 1
    # Small events are the commoner, and a cell of time and space is the likelier to hold one the larger it is.
    prior = anchor.weight - math.log(10) * level.patches[patch].size + 2.5 * math.log(level.spacing_km)
    at_most = prior
    for other in range(first, last):
        at_most += votes[other].weight * (votes[other].listener != anchor.listener)
    if at_most <= seed.promise or last - first < 2:
        return
    for node in range(len(tally)):
        tally[node] = 0.0
    for other in range(first, last):
        vote = votes[other]
        if vote.listener != anchor.listener:
            apart_s, weight = np.float32(vote.time_s - anchor.time_s), np.float32(vote.weight)
            fall = np.float32(0.9 / level.listeners[patch, vote.listener].deviation_s)
            for node in range(len(tally)):
                late_s = apart_s - (times_s[vote.listener, node] - times_s[anchor.listener, node])
                tally[node] += max(np.float32(0), weight - fall * abs(late_s))
    for layer in range(len(level.depths_km)):
        needed = seed.promise - prior + 0.8 * layer
        for node in range(layer * SIDE * SIDE, (layer + 1) * SIDE * SIDE):
            if tally[node] > max(needed, 0.0):
                needed = tally[node]
                seed.patch, seed.node, seed.promise = patch, node, prior + tally[node] - 0.8 * layer
                seed.time_s = anchor.time_s - times_s[anchor.listener, node]
