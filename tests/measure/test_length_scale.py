"""Length scales of signals whose autocorrelation is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.measure.exact_records import series_of
from tifield import InputError, InputWarning, measure, physics


def wave(seconds, count=1800):
    return 10 + np.sin(2 * np.pi * np.arange(count) / seconds)


def test_a_wave_has_its_period_over_two_pi_and_a_gap_has_no_scale():
    speed = wave(30)
    speed[[100, 700, 701, 702]] = np.nan
    found = measure.length_scale(series_of("1s", wind_speed=speed))
    np.testing.assert_allclose(found.length_scale, np.array([1, np.nan, 1]) * 10 * 30 / (2 * np.pi), rtol=0.015)
    np.testing.assert_allclose(found.frequency_scale[0], 2 * np.pi / 30, rtol=0.015)
    assert found.time.dt.minute.values.tolist() == [0, 10, 20]


def test_red_noise_has_its_time_of_decay():
    noise = lfilter([0.3], [1, -np.exp(-0.5 / 5)], np.random.default_rng(0).normal(size=400_000))
    found = measure.length_scale(series_of("500ms", wind_speed=8 + noise), period="1 h")
    assert found.length_scale.median() == pytest.approx(8 * 5, rel=0.08)


def test_samples_that_cannot_show_the_scale_are_refused_or_warned_of():
    with pytest.raises(InputError, match="600 s apart"):
        measure.length_scale(series_of(wind_speed=wave(30)))
    with pytest.raises(InputError, match="speeds that vary"):
        measure.length_scale(series_of("1s", wind_speed=np.full(1200, 5)))
    for seconds, advice in ((6, "faster samples"), (300, "longer period")):
        with pytest.warns(InputWarning, match=advice):
            measure.length_scale(series_of("1s", wind_speed=wave(seconds)))


def test_a_wake_shortens_the_scale_below_the_hub_alone():
    found = physics.wake_length_scale(np.array([30, 70, 110, np.nan]), 70, length_scale=300, lower_ratio=0.2)
    np.testing.assert_allclose(found, [60, 300, 300, np.nan])
