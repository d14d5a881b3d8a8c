"""The locator fits a hypocentre to the defining observations, and decides whether they resolve its depth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eidc.seismology.geometry import KM_PER_DEGREE, Floats
from eidc.seismology.inversion.depth import DepthLikelihood, fit_each_depth, likelihood_of, trial_depths_km
from eidc.seismology.inversion.fit import Fit, FitOptions, fit, shallowest_km
from eidc.seismology.inversion.picks import WEIGHTS, Picks, Residuals, design_rows
from eidc.seismology.inversion.uncertainty import (
    DepthKind,
    ErrorBudget,
    LocatorSolution,
    Uncertainty,
    depth_error_km,
    error_budget,
)
from eidc.seismology.location.problem import LocationProblem
from eidc.seismology.phases import DEPTH_PHASES, PHASES
from eidc.seismology.travel_times.earth import Hypocentre

DEFAULT_DEPTHS_KM = (10.0, 35.0)
_RESOLVED_KM = 8.0
_CLEARLY_BETTER = 4.0
"""A free depth must gain this much log-likelihood, which is nearly three standard deviations."""
_ENOUGH_DEPTH_PHASES = 3
_STEPS, _STEPS_AT_A_DEPTH = 60, 8
_NEAREST_SHARE, _FULL_SIGMA_KM = 0.15, 120.0
_LEAST_PROBABILITY = 0.05
_MEDIAN_SCORE = 0.74
"""Half of the fit's Student distribution lies within so many of its scales."""
_LEAST_LOCAL_INFLATION = 0.5
"""Local picks are often sharper than assumed, so residuals that show it may narrow the likelihood over depth."""
_LOCAL_MODEL_SHARE = 0.85
"""In a network's own model, this share of the model's error makes the 90% depth intervals hold on simulations."""
_IS_DEPTH_PHASE = np.array([phase in DEPTH_PHASES for phase in PHASES])


class FreeDepth(NamedTuple):
    """This is the best hypocentre at any depth, with its errors."""

    source: Hypocentre
    likelihood: DepthLikelihood
    error_km: float
    uncertainty: Uncertainty


def solve(problem: LocationProblem, picks: Picks, start: Hypocentre, depth_km: float | None = None) -> LocatorSolution:
    """`depth_km` fixes the depth. Otherwise it is free only if the observations resolve it."""
    weighted = weighted_picks(problem, picks, start, problem.residuals(start, picks))
    depth_kind: DepthKind
    uncertainty = None
    if depth_km is not None:
        source, depth_kind = _fit_at(problem, weighted, start, depth_km).source, "fixed"
    elif problem.profile.depth_by_likelihood:
        source, depth_kind, uncertainty = _depth_by_likelihood(problem, weighted, start)
    else:
        source, depth_kind = _depth_by_a_priori_error(problem, weighted, start)
    return LocatorSolution(source, depth_kind, picks, problem.residuals(source, picks), uncertainty)


def weighted_picks(problem: LocationProblem, picks: Picks, source: Hypocentre, residuals: Residuals) -> Picks:
    """Gives the picks with the weights and standard deviations that the fit uses."""
    weighted = picks.copy()
    weighted["time_weight"] = problem.profile.time_weights(picks, residuals)
    onsets = problem.onsets.table[picks["onset"]]
    own_s = np.nan_to_num(onsets["time_error_s"], posinf=0, neginf=0)
    if problem.profile.depth_by_likelihood:
        _weigh_by_probability(weighted, onsets["probability"])
        if len(problem.earth.strata):
            weighted["time_sigma_s"] *= _earned_shares(problem, weighted, source, local_sigma_shares(source, residuals))
    elif own_s.any():
        # Appendix B knows no picker's uncertainty, but one that an analyst states must count.
        own_s *= [problem.onsets.readings[row].analysis == "m" for row in picks["onset"]]
    weighted["time_sigma_s"] = np.hypot(weighted["time_sigma_s"], own_s)
    return weighted


def _weigh_by_probability(picks: Picks, probabilities: Floats) -> None:
    """A pick counts by its probability against the event's others, so the sum of the weights changes little."""
    stated = (picks["time_weight"] > 0) & ~np.isnan(probabilities)
    if stated.any():
        chances = probabilities[stated].clip(_LEAST_PROBABILITY, 1)
        picks["time_weight"][stated] *= chances / chances.mean()


def _earned_shares(problem: LocationProblem, picks: Picks, start: Hypocentre, shares: Floats) -> Floats:
    """The shares widen where the model fits worse than they allow. Else only the nearest stations would count."""
    timed = picks["time_weight"] > 0
    if not timed.any():
        return shares
    late_s = problem.residuals(_fit(problem, picks, start, depth_free=True).source, picks.copy())["time_s"]
    scores = np.nan_to_num(np.abs(late_s) / (shares * picks["time_sigma_s"]))[timed]
    return np.minimum(shares * max(float(np.median(scores)) / _MEDIAN_SCORE, 1.0), 1.0)


def local_sigma_shares(source: Hypocentre, residuals: Residuals) -> Floats:
    """In a local model the rules' standard deviations are generous, so the fit takes a share that grows with range."""
    range_km = np.hypot(residuals["distance_deg"] * KM_PER_DEGREE, source.depth_km)
    return np.asarray(np.hypot(_NEAREST_SHARE, range_km / _FULL_SIGMA_KM).clip(0, 1))


def free_depth(problem: LocationProblem, weighted: Picks, start: Hypocentre) -> FreeDepth:
    """Every depth is tried, since layers and branches give the cost more than one hollow."""
    best = _fit(problem, weighted, start, depth_free=True)
    budget = _budget(problem, weighted, best.source)
    errors_km = np.sqrt([budget.formal[2, 2], budget.total().covariance[2, 2]]).tolist()
    depths_km = trial_depths_km(best.source.depth_km, shallowest_km(problem.earth, weighted), *errors_km)
    costs = np.empty(len(depths_km))
    options = FitOptions(problem.profile.degrees_of_freedom, False, False, _STEPS_AT_A_DEPTH)
    better = fit_each_depth(problem.earth, weighted, best, options, depths_km, costs)
    if costs.min() < best.cost - 0.05:
        return free_depth(problem, weighted, better)
    least_inflation, model_share = (_LEAST_LOCAL_INFLATION, _LOCAL_MODEL_SHARE) if len(problem.earth.strata) else (1, 1)
    inflation = max(budget.scatter[2, 2] / budget.formal[2, 2], least_inflation)
    likelihood = likelihood_of(depths_km, costs, inflation, model_share * float(np.sqrt(budget.model[2, 2])))
    error_km = likelihood.error_km(best.source.depth_km)
    return FreeDepth(best.source, likelihood, error_km, budget.total().with_depth_error(error_km))


def _budget(problem: LocationProblem, weighted: Picks, source: Hypocentre) -> ErrorBudget:
    solution = LocatorSolution(source, "free", weighted, problem.residuals(source, weighted.copy()))
    return error_budget(design_rows(problem.earth, source, weighted), solution)


def _depth_by_likelihood(
    problem: LocationProblem, picks: Picks, start: Hypocentre
) -> tuple[Hypocentre, DepthKind, Uncertainty | None]:
    free = free_depth(problem, picks, start)
    at_default = max(map(free.likelihood.at, DEFAULT_DEPTHS_KM))
    if _has_depth_phases(picks):
        return free.source, "depth phases", free.uncertainty
    if (_spare(picks) > 0 and free.error_km <= _RESOLVED_KM) or at_default < -_CLEARLY_BETTER:
        return free.source, "free", free.uncertainty
    return _best_default(problem, picks, free.source, (*DEFAULT_DEPTHS_KM, 0.0)).source, "fixed", None


def _best_default(problem: LocationProblem, picks: Picks, start: Hypocentre, depths_km: tuple[float, ...]) -> Fit:
    """The first depth is taken, unless another fits better by one unit of log-likelihood."""
    usual, *others = (_fit_at(problem, picks, start, depth_km) for depth_km in depths_km)
    return min((each for each in others if each.cost < usual.cost - 1), key=lambda each: each.cost, default=usual)


def _depth_by_a_priori_error(problem: LocationProblem, picks: Picks, start: Hypocentre) -> tuple[Hypocentre, DepthKind]:
    free = _fit(problem, picks, start, depth_free=True)
    if _has_depth_phases(picks):
        return free.source, "depth phases"
    error_km = depth_error_km(design_rows(problem.earth, free.source, picks))
    if _spare(picks) > 0 and error_km <= _RESOLVED_KM and free.source.depth_km > 0:
        return free.source, "free"
    fixed = _best_default(problem, picks, free.source, DEFAULT_DEPTHS_KM)
    return (free.source, "free") if free.cost < fixed.cost - _CLEARLY_BETTER else (fixed.source, "fixed")


def _has_depth_phases(picks: Picks) -> bool:
    return bool(_IS_DEPTH_PHASE[picks["phase"][picks["time_weight"] > 0]].sum() >= _ENOUGH_DEPTH_PHASES)


def _spare(picks: Picks) -> int:
    """Counts the defining observations beyond the four that any hypocentre takes."""
    return sum(int(np.count_nonzero(picks[weight])) for weight in WEIGHTS) - 4


def _fit_at(problem: LocationProblem, picks: Picks, start: Hypocentre, depth_km: float) -> Fit:
    start = start._replace(depth_km=float(depth_km))
    late_s = problem.residuals(start, picks.copy())["time_s"][picks["time_weight"] > 0]
    start = start._replace(time_s=start.time_s + float(np.median(late_s)))
    return _fit(problem, picks, start, depth_free=False)


def _fit(problem: LocationProblem, picks: Picks, start: Hypocentre, *, depth_free: bool) -> Fit:
    options = FitOptions(
        degrees_of_freedom=problem.profile.degrees_of_freedom, depth_free=depth_free, depth_prior=False, steps=_STEPS
    )
    return fit(problem.earth, picks, start, options)


def uncertainty_of(problem: LocationProblem, solution: LocatorSolution) -> Uncertainty:
    if solution.uncertainty:
        return solution.uncertainty
    weighted = weighted_picks(problem, solution.picks, solution.source, solution.residuals)
    rows = design_rows(problem.earth, solution.source, weighted)
    return problem.profile.uncertainty(rows, replace(solution, picks=weighted))
