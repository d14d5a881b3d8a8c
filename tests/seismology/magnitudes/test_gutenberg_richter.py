import numpy as np
import pytest

from eidc.seismology.magnitudes.gutenberg_richter import aki_utsu, distribution, maximum_curvature
from tests.support.catalogues import recorded_magnitudes


def fitted(magnitudes):
    found = distribution(magnitudes)
    completeness = maximum_curvature(found)
    return completeness, aki_utsu(found, completeness.magnitude)


def test_the_values_are_those_of_seismostats():
    """Its version 1.0.1 gave them, with estimate_mc_maxc and UtsuBValueEstimator."""
    completeness, law = fitted(recorded_magnitudes(2000, b=1.2, completeness=1.5, seed=7))
    assert (completeness.magnitude, law.events) == (1.6, 973)
    assert (law.b, law.b_error) == pytest.approx((1.144087, 0.035680), abs=1e-6)
    assert 10 ** (law.a - law.b * 1.6) == pytest.approx(973)


@pytest.mark.parametrize(("b", "complete_from"), [(0.7, 4.0), (1.0, 1.0), (1.4, -0.5)])
def test_seeded_catalogues_give_their_b_value_within_the_stated_error(b, complete_from):
    results = [fitted(recorded_magnitudes(1500, b, complete_from, seed)) for seed in range(100)]
    values, errors = np.array([(law.b, law.b_error) for _, law in results]).T
    assert values.mean() == pytest.approx(b, rel=0.02)
    assert values.std() == pytest.approx(errors.mean(), rel=0.2)
    found = np.array([(each.magnitude, each.error) for each, _ in results])
    assert (abs(found[:, 0] - complete_from - 0.1) < 0.21).all()
    assert found[:, 0].std() == pytest.approx(found[:, 1].mean(), abs=0.025)


def test_a_catalogue_in_fifths_is_corrected_for_its_own_bins():
    found = distribution(np.round(5 * recorded_magnitudes(20_000)) / 5)
    assert found.bin_width == 0.2
    assert aki_utsu(found, maximum_curvature(found).magnitude).b == pytest.approx(1, abs=0.04)


def test_halves_go_up_and_stand_ins_stay_out():
    found = distribution([-0.15, -0.05, 0.05, 0.149, 0.15, np.nan, -9, 99.9, np.inf])
    assert dict(zip(found.magnitudes, found.counts, strict=True)) == {-0.1: 1, 0.0: 1, 0.1: 2, 0.2: 1}
    assert found.cumulative.tolist() == [5, 4, 3, 1]


def test_too_few_events_or_a_single_magnitude_give_no_law():
    assert maximum_curvature(distribution([])) is aki_utsu(distribution([]), 1.0) is None
    assert maximum_curvature(distribution(recorded_magnitudes(49))) is None
    assert fitted(recorded_magnitudes(70))[1] is None
    assert aki_utsu(distribution([2.0] * 500), 2.0) is None
