import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.filter import bandpass
from scipy import signal

from eidc.model.instruments.responses import Response
from eidc.model.stations import StreamId
from eidc.seismology.signal.alignment import aligned
from eidc.seismology.signal.deconvolution import as_written_by, ground_displacement
from eidc.seismology.signal.filters import butterworth, filter_gain, filtered
from eidc.seismology.signal.measuring.seismographs import Instrument
from eidc.seismology.signal.swings import largest_swing

RATE = 20
SECONDS = np.arange(0, 60, 1 / RATE)


def wavelet(centre_s):
    return np.exp(-(((SECONDS - centre_s) / 0.5) ** 2)) * np.cos(2 * np.pi * (SECONDS - centre_s))


def test_the_band_pass_is_obspys_and_ignores_an_offset():
    expected = bandpass(wavelet(30), 1, 3, RATE, corners=3)
    assert filtered(wavelet(30) + 1e4, RATE, (1, 3)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize(
    ("low", "high", "kind"), [(0.05, 9, "bandpass"), (2, 3, "bandpass"), (1, None, "highpass"), (None, 4, "lowpass")]
)
def test_the_butterworth_filters_are_scipys(order, low, high, kind):
    expected = signal.butter(order, (low, high) if low and high else low or high, kind, fs=RATE, output="sos")
    assert signal.sosfreqz(butterworth(order, low, high, RATE))[1] == pytest.approx(
        signal.sosfreqz(expected)[1], abs=1e-9
    )


def test_a_band_that_passes_the_nyquist_frequency_becomes_a_high_pass():
    assert filter_gain((4, 16), RATE, 1 / 9) == pytest.approx(1, abs=0.01)
    assert filter_gain((4, 16), RATE, 1 / 4) == pytest.approx(0.5**0.5)


def test_a_velocity_record_is_integrated():
    counts = 7 * np.gradient(wavelet(30), 1 / RATE)
    response = Response(stream=StreamId("", "ABC", "", "BHZ"), nm_per_count=1 / (14 * np.pi), calibration_period_s=1)
    instrument = Instrument(response, RATE)
    found = as_written_by(ground_displacement(instrument), counts, instrument)
    assert found == pytest.approx(wavelet(30), abs=0.03)


@given(period_s=st.floats(0.4, 5), phase=st.floats(0, 6))
def test_a_sines_swing_is_found_between_the_samples(period_s, phase):
    swing = largest_swing(40 + 3 * np.sin(2 * np.pi * SECONDS / period_s + phase), RATE)
    assert (swing.amplitude, swing.period_s) == pytest.approx((3, period_s), rel=0.02)


def test_a_flat_top_is_one_turning_point_and_a_slope_has_none():
    assert largest_swing(np.array([0.0, 5, 5, 5, 0, -5, -5, -5, 0]), 1).period_s == 8
    assert largest_swing(SECONDS, RATE) is None


@given(st.lists(st.integers(-25, 25), min_size=2, max_size=8))
def test_shifted_copies_are_aligned(shifts):
    found = aligned([(1 + index) * wavelet(30 + shift / RATE) for index, shift in enumerate(shifts)], 60)
    assert len({each.lag - shift for each, shift in zip(found, shifts, strict=True)}) == 1
    assert min(each.coefficient for each in found) > 0.99
