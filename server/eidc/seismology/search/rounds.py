"""The whole search: a first round to learn the network by, and a second with what was learnt."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from eidc.model.curves import Curve
from eidc.model.progress import Progress, no_progress
from eidc.seismology.network import StationIndex
from eidc.seismology.profiles import Profile
from eidc.seismology.search.gathering import new_bench
from eidc.seismology.search.habits import usual_habits
from eidc.seismology.search.noise import Watch
from eidc.seismology.search.onsets import Onsets
from eidc.seismology.search.patches import Level, levels_for
from eidc.seismology.search.scene import Scene
from eidc.seismology.search.scoring import SILENCE_BINS, climb
from eidc.seismology.search.seeds import seeds_for, trial_of
from eidc.seismology.search.selection import Candidate, Hypothesis, Selection
from eidc.seismology.travel_times.earth import earth_for

LEAST_LOG_ODDS = 6.0
_LEAST_AT_FIRST = 0.0
_LEAST_PROMISE = 12.0
_HOPELESS = -12.0
_HARDLY_ANY_NOISE = 1e-7
_BATCH = 2000
"""Onsets that one thread seeds at a time. It does not depend on the number of cores, and so neither does the result."""


def find_hypotheses(
    onsets: Onsets, index: StationIndex, curves: Sequence[Curve], profile: Profile, progress: Progress
) -> tuple[Scene, list[Hypothesis]]:
    watch = Watch(onsets, index)
    scene = _scene_for(onsets, watch, curves, profile)
    levels = list(levels_for(scene))

    unexplained = np.ones(len(onsets.table), bool)
    first = Selection(scene, watch.noise_rates(unexplained))
    first.take_best(candidates_in(scene, levels, partial(progress, "Searching for events")), _LEAST_AT_FIRST)
    for hypothesis in first.hypotheses:
        unexplained[hypothesis.picks["onset"]] = False

    second = Selection(scene, watch.noise_rates(unexplained))
    found = [Candidate(each.source, each.size, each.log_odds, -1) for each in first.hypotheses]
    second.take_best(found, LEAST_LOG_ODDS)
    second.take_best(candidates_in(scene, levels, partial(progress, "Searching what is left")), LEAST_LOG_ODDS)
    second.review(LEAST_LOG_ODDS)
    return scene, second.hypotheses


def best_hypothesis(
    onsets: Onsets, index: StationIndex, curves: Sequence[Curve], profile: Profile
) -> tuple[Scene, Hypothesis | None]:
    """For onsets that are believed to be of one event, and so hardly any of them noise."""
    scene = _scene_for(onsets, Watch(onsets, index), curves, profile)
    selection = Selection(scene, np.full(len(onsets.table), _HARDLY_ANY_NOISE))
    selection.take_best(candidates_in(scene, list(levels_for(scene)), partial(no_progress, "")), _LEAST_AT_FIRST)
    return scene, next(iter(selection.hypotheses), None)


def _scene_for(onsets: Onsets, watch: Watch, curves: Sequence[Curve], profile: Profile) -> Scene:
    habits = usual_habits(onsets.table, watch.reporting_rates(), profile)
    earth = earth_for(onsets.stations, curves, profile)
    return Scene(earth, habits, onsets.table, np.zeros(len(onsets.table)), watch.block_starts_s, watch.listening)


def candidates_in(scene: Scene, levels: list[Level], tell: Callable[[int, int], None]) -> list[Candidate]:
    """What the free onsets' seeds grow into, on every core."""
    starts = range(0, len(scene.onsets), _BATCH)
    candidates = []
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        for done, batch in enumerate(threads.map(partial(_grow_batch, scene, levels), starts), 1):
            candidates += batch
            tell(done, len(starts))
    return candidates


def _grow_batch(scene: Scene, levels: list[Level], first: int) -> list[Candidate]:
    bench = new_bench(len(scene.earth.sites), SILENCE_BINS)
    last = min(first + _BATCH, len(scene.onsets))
    candidates = []
    for level in levels:
        seeds = seeds_for(scene, level, first, last, _LEAST_PROMISE)
        for number, anchor in enumerate(seeds["anchor"].tolist()):
            score = climb(scene, trial_of(level, seeds, number), bench, _HOPELESS)
            if score.log_odds > _LEAST_AT_FIRST:
                candidates.append(Candidate(score.source, score.size, score.log_odds, anchor))
    return candidates
