"""This check finds a wrong clock or wrong coordinates, by asking what would put a station's onsets on time.

Every first onset counts, associated or not, since a station that is far out has no residuals to show for it. An
explanation's score is the logarithm of how much likelier it makes the onsets than chance does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import pdtrc

from eidc.seismology.geometry import KM_PER_DEGREE, Floats, point_at
from eidc.seismology.quality.due_times import SLIPS, Timings

POOLED_DAYS = 7
_POOLS = (1, 2, 4, POOLED_DAYS)
_TOLERANCES = ((1.0, 2.0), (1.5, 3.0))
"""By distance in degrees, the earth beneath a sound station can delay P by nearly so many seconds."""
_DOUBTFUL_PATHS_DEG = ((3.0, 20.0), (98.0, 115.0), (143.0, 156.0))
"""Slabs, cratons and the core's branches put these several seconds off the tables, so they alone accuse no station."""
_LARGEST_CLOCK_ERROR_S = 3700.0
"""An hour is the error of summer time."""
_REACHES_DEG = ((0.3, 20.0), (0.3, 3.0))
"""By the distance of the events, a station is sought up to so many degrees from where it is listed."""
_GRID = np.add.outer(np.linspace(-1, 1, 31), 1j * np.linspace(-1, 1, 31)).ravel()
_ODDS_OF_DETECTION = 0.3
_ON_TIME_SIGMAS = 2.0
_FEWEST_HITS, _AMPLE_HITS = 3, 20
_CLEARLY_BETTER = 5.0
_COST_OF_MOVE = 3.0
"""A move has more freedom to fit than a clock error has."""
_CONTRADICTED = -2.0
_FALSE_ALARM_RISK = 1e-3
_RATE_SPANS_S = (120.0, 1200.0, 7200.0)
"""Onsets come in bursts, so their rate around a time is the highest over any of these spans."""


class StrayOnset(NamedTuple):
    """This onset is on time once the fault is allowed for. As things stand, it is `late_s` after it was due."""

    event_id: int
    time: datetime
    late_s: float
    distance_deg: float


@dataclass(frozen=True, slots=True)
class TimingFault:
    kind: Literal["clock", "place"]
    finding: str
    onsets: list[StrayOnset]


class _Explanation(NamedTuple):
    kind: Literal["clock", "place"]
    delays_s: Floats
    """It makes each wave due so much later."""
    score: float
    words: str
    """They have a place for the events that the finding rests on."""


def timing_fault(days: Sequence[Timings]) -> TimingFault | None:
    """Judges the first of these days. The others are those before it, the latest first, which a quiet station needs.

    Days on which the station was listed elsewhere are not pooled, nor is a fault kept that later days speak against.
    """
    place = days[0].station.latitude, days[0].station.longitude
    days = [each for each in days if (each.station.latitude, each.station.longitude) == place]
    for count in sorted({min(count, len(days)) for count in _POOLS}):
        trial = _Trial(days[:count])
        if fault := trial.fault():
            return fault
        if trial.hits_as_listed >= _AMPLE_HITS:
            break
    return None


class _Trial:
    """A trial compares one station's onsets with the times at which the events' first waves were due."""

    def __init__(self, days: Sequence[Timings]) -> None:
        self._station = days[0].station
        waves = np.concatenate([each.waves for each in days])
        tolerances_s = np.interp(waves["distance_deg"], *_TOLERANCES)
        sharp = waves["sigma_s"] <= tolerances_s
        self._ages = np.repeat(np.arange(len(days)), [len(each.waves) for each in days])[sharp]
        self._waves, self._tolerances_s = waves[sharp], tolerances_s[sharp]
        self._due, distances = self._waves["due"], self._waves["distance_deg"]
        self._reliable = ~np.any([(low < distances) & (distances < high) for low, high in _DOUBTFUL_PATHS_DEG], axis=0)
        self._sigmas_s = np.hypot(self._waves["sigma_s"], np.where(self._reliable, 0, self._tolerances_s))
        self._tolerance_s = float(np.median(self._tolerances_s)) if sharp.any() else 0.0
        # An onset that follows closely on another is a later phase.
        onsets = np.sort(np.concatenate([each.onsets for each in days]))
        self._onsets = onsets[np.diff(onsets, prepend=-np.inf) > 5 * self._tolerance_s]
        self._mean_rate = len(self._onsets) / max(np.ptp(np.append(self._onsets, self._due)), _RATE_SPANS_S[-1])
        self._rates = self._rates_at(self._due, _RATE_SPANS_S[-1:])
        self.hits_as_listed = int(self._hits(0.0).sum())

    def fault(self) -> TimingFault | None:
        if min(len(self._due), len(self._onsets)) < _FEWEST_HITS:
            return None
        # A sound station may be early or late throughout, but the more so the less often.
        shares = np.linspace(-1, 1, 13)
        as_sound = self._scores(np.outer(shares, self._tolerances_s)).sum(axis=1) - 4.5 * shares**2
        to_beat = as_sound.max() + _CLEARLY_BETTER
        found = [each for each in (*self._wrong_clock(), *self._slips(), *self._moved()) if each.score > to_beat]
        if not found:
            return None
        best = max(found, key=lambda each: each.score)
        # The fault has been mended if the latest days fit better without it.
        gains = np.cumsum(np.bincount(self._ages, self._scores(best.delays_s) - self._scores(0.0)))
        return self._described(best) if gains.min() > _CONTRADICTED else None

    def _wrong_clock(self) -> Iterator[_Explanation]:
        ends = np.searchsorted(self._onsets, self._due + np.array([[-1], [1]]) * _LARGEST_CLOCK_ERROR_S)
        offsets = np.sort(np.concatenate([self._onsets[a:b] - due for a, b, due in zip(*ends, self._due, strict=True)]))
        if not len(offsets):
            return
        sigma_s = float(np.median(self._sigmas_s))
        crowds = np.searchsorted(offsets, offsets + sigma_s) - np.searchsorted(offsets, offsets - sigma_s)
        trials = offsets[np.argsort(-crowds, kind="stable")[:20], None] + sigma_s * np.linspace(-1, 1, 5)
        error_s = float(trials.flat[np.argmax(self._scores(trials.reshape(-1, 1)).sum(axis=1))])
        if (hits := self._hits(error_s)).any():
            error_s += float(np.average(self._misses_s(error_s)[hits], weights=self._sigmas_s[hits] ** -2.0))
        words = f"Its onsets are {abs(error_s):.1f} s {'late' if error_s > 0 else 'early'}, in {{}}: check the clock."
        # Small errors are the likely ones, and have fewer rivals that could fit by chance.
        yield from self._if_credible("clock", np.full(len(self._due), error_s), words, abs(error_s) / sigma_s)

    def _slips(self) -> Iterator[_Explanation]:
        for slip, delays_s in zip(SLIPS, self._waves["slipped_s"].T, strict=True):
            words = f"Its onsets would fit {{}} if {slip}: check the coordinates."
            yield from self._if_credible("place", delays_s, words, len(SLIPS))

    def _moved(self) -> Iterator[_Explanation]:
        reach_deg = float(np.interp(np.median(self._waves["distance_deg"]), *_REACHES_DEG))
        misses_s = np.abs(self._misses_s(0.0))
        reaches_s = 2 * reach_deg * self._waves["slowness"]
        astray = (misses_s > self._tolerances_s / 2) & (misses_s < reaches_s)
        # The search is slow, so a station that is often on time is spared it for what chance puts near the other waves.
        by_chance = -np.expm1(-2 * reaches_s * self._rates)[misses_s > self._tolerances_s / 2].sum()
        spared = by_chance if self.hits_as_listed >= _AMPLE_HITS else 0
        if astray.sum() < max(_FEWEST_HITS, self.hits_as_listed / 4 + spared):
            return
        move = 0j
        for width_deg in (reach_deg, reach_deg / 10):
            moves = move + width_deg * _GRID
            move = complex(moves[np.argmax(self._scores(self._delays_after(moves[:, None])).sum(axis=1))])
        station, decimals = self._station, 1 if reach_deg > 1 else 2
        latitude, longitude = point_at(station.latitude, station.longitude, abs(move), float(np.angle(move, deg=True)))
        words = (
            f"Its onsets would fit {{}} if it stood {abs(move) * KM_PER_DEGREE:.0f} km away, "
            f"near {latitude:.{decimals}f}, {longitude:.{decimals}f}: check the coordinates."
        )
        # Some place fits any two onsets, so those prove nothing.
        for each in self._if_credible("place", self._delays_after(move), words, rivals=1, fitted=2):
            yield each._replace(score=each.score - _COST_OF_MOVE)

    def _delays_after(self, move: complex | np.ndarray) -> Floats:
        """A move is north + i east, in degrees. A wave's time grows with the distance from its hypocentre."""
        waves = self._waves
        distances = np.maximum(waves["distance_deg"], 1e-3)
        epicentres = distances * np.exp(1j * np.radians(waves["back_azimuth"]))
        old, new = np.hypot(distances, waves["depth_deg"]), np.hypot(np.abs(epicentres - move), waves["depth_deg"])
        return np.asarray(waves["slowness"] * old / distances * (new - old))

    def _if_credible(
        self, kind: Literal["clock", "place"], delays_s: Floats, words: str, rivals: float, fitted: int = 0
    ) -> Iterator[_Explanation]:
        """It must put onsets on time that no sound station would have, and more of them than chance would."""
        hits = self._hits(delays_s)
        astray = hits & (np.abs(delays_s) >= self._tolerances_s * (1 if kind == "clock" else 0.5))
        astray &= kind == "clock" or np.abs(delays_s) >= 3 * self._sigmas_s
        if astray.sum() < max(_FEWEST_HITS, hits.sum() / 4) or not (astray & self._reliable).any():
            return
        rates = self._rates_at(self._due + delays_s, _RATE_SPANS_S)
        # A few onsets that agree closely are as telling as more that agree loosely. A narrower window has more rivals.
        risks = (
            pdtrc(self._hits(delays_s, width).sum() - fitted - 1, (2 * width * self._sigmas_s * rates).sum())
            * (rivals * _ON_TIME_SIGMAS / width)
            for width in (_ON_TIME_SIGMAS, _ON_TIME_SIGMAS / 2)
        )
        if any(risk < _FALSE_ALARM_RISK for risk in risks):
            yield _Explanation(kind, delays_s, float(self._scores(delays_s).sum()), words)

    def _described(self, best: _Explanation) -> TimingFault:
        hits = self._hits(best.delays_s)
        late_s = best.delays_s + self._misses_s(best.delays_s)
        onsets = [
            StrayOnset(
                int(wave["event_id"]),
                datetime.fromtimestamp(wave["due"] + late, UTC),
                late,
                float(wave["distance_deg"]),
            )
            for wave, late in zip(self._waves[hits], late_s[hits].tolist(), strict=True)
        ]
        onsets.sort(key=lambda each: each.time)
        since = f" since {onsets[0].time:%Y-%m-%d}" if self._ages[hits].any() else ""
        return TimingFault(best.kind, best.words.format(f"{len(onsets)} events{since}"), onsets)

    def _rates_at(self, times: Floats, spans_s: Sequence[float]) -> Floats:
        """Gives the onsets a second around each time, leaving out the one that may be the wave itself."""
        halves = np.array(spans_s)[:, None] / 2
        counts = np.searchsorted(self._onsets, times + halves) - np.searchsorted(self._onsets, times - halves)
        return np.asarray(np.maximum(((counts - 1) / (2 * halves)).max(axis=0), self._mean_rate))

    def _misses_s(self, delays_s: Floats | float) -> Floats:
        """Gives how long after each delayed wave the nearest onset came."""
        due = self._due + delays_s
        following = np.searchsorted(self._onsets, due)
        before, after = (self._onsets.take(each, mode="clip") - due for each in (following - 1, following))
        return np.asarray(np.where(np.abs(before) < np.abs(after), before, after))

    def _hits(self, delays_s: Floats | float, sigmas: float = _ON_TIME_SIGMAS) -> np.ndarray:
        return np.asarray(np.abs(self._misses_s(delays_s)) <= sigmas * self._sigmas_s)

    def _scores(self, delays_s: Floats | float) -> Floats:
        """Gives each wave's part of the score."""
        densities = np.exp(-0.5 * (self._misses_s(delays_s) / self._sigmas_s) ** 2) / (
            np.sqrt(2 * np.pi) * self._sigmas_s
        )
        return np.asarray(np.log1p(_ODDS_OF_DETECTION * densities / self._rates))
