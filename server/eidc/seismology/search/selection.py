"""Taking hypotheses, the strongest first, so that no onset serves two."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from eidc.seismology.compiled import Records
from eidc.seismology.geometry import Floats
from eidc.seismology.search.coda import fill_wake
from eidc.seismology.search.gathering import ALL_PHASES_S, Trial, new_bench
from eidc.seismology.search.scene import Scene
from eidc.seismology.search.scoring import SILENCE_BINS, Score, climb
from eidc.seismology.travel_times.earth import Source


@dataclass(frozen=True, slots=True, eq=False)
class Hypothesis:
    source: Source
    size: float
    log_odds: float
    picks: Records
    """The leading ones come first."""
    leading: int


@dataclass(frozen=True, slots=True)
class Candidate:
    source: Source
    size: float
    log_odds: float
    anchor: int
    """The onset that it grew from, which it falls with; -1 for none."""


class Selection:
    """The hypotheses taken so far. Keeps the scene's background in step with them."""

    def __init__(self, scene: Scene, noise: Floats) -> None:
        self._scene = scene
        self._times_s = np.ascontiguousarray(scene.onsets["time_s"])
        self._bench = new_bench(len(scene.earth.sites), SILENCE_BINS)
        self._noise, self._wakes = noise, np.zeros(len(noise))
        self._taken = np.zeros(len(noise), bool)
        self._held: dict[Hypothesis, tuple[slice, Floats]] = {}
        scene.background[:] = noise

    @property
    def hypotheses(self) -> list[Hypothesis]:
        return list(self._held)

    def take_best(self, candidates: Iterable[Candidate], least_log_odds: float) -> None:
        """A candidate is scored again only when it comes to the top: taking others can only weaken it."""
        queue = [(-each.log_odds, number, each) for number, each in enumerate(candidates)]
        heapq.heapify(queue)
        while queue:
            _, number, candidate = heapq.heappop(queue)
            if candidate.anchor >= 0 and self._taken[candidate.anchor]:
                continue
            score = self._score(candidate.source, candidate.size, least_log_odds)
            if score.log_odds < least_log_odds:
                continue
            if queue and score.log_odds < -queue[0][0] and score.log_odds < candidate.log_odds:
                weakened = Candidate(score.source, score.size, score.log_odds, candidate.anchor)
                heapq.heappush(queue, (-score.log_odds, number, weakened))
            else:
                self._hold(score)

    def review(self, least_log_odds: float) -> None:
        """Scores each hypothesis again in the light of all the others, the weakest first."""
        for hypothesis in sorted(self._held, key=lambda each: each.log_odds):
            self._release(hypothesis)
            score = self._score(hypothesis.source, hypothesis.size, least_log_odds)
            if score.log_odds >= least_log_odds:
                self._hold(score)

    def _score(self, source: Source, size: float, least_log_odds: float) -> Score:
        return climb(self._scene, Trial(source, size, 0.0), self._bench, least_log_odds - 5)

    def _hold(self, score: Score) -> None:
        picks = self._bench.picks[: score.picks].copy()
        first, last = np.searchsorted(self._times_s, score.source.time_s + np.array([-30, ALL_PHASES_S]))
        window, wake = slice(first, last), np.zeros(last - first)
        self._taken[picks["onset"]] = True
        self._refresh(window)
        fill_wake(self._scene, score.source, score.size, first, self._noise[window] + self._wakes[window], wake)
        self._wakes[window] += wake
        self._refresh(window)
        self._held[Hypothesis(score.source, score.size, score.log_odds, picks, score.leading)] = window, wake

    def _release(self, hypothesis: Hypothesis) -> None:
        window, wake = self._held.pop(hypothesis)
        self._taken[hypothesis.picks["onset"]] = False
        self._wakes[window] = np.maximum(self._wakes[window] - wake, 0)
        self._refresh(window)

    def _refresh(self, window: slice) -> None:
        self._scene.background[window] = np.where(
            self._taken[window], np.inf, self._noise[window] + self._wakes[window]
        )
