import numpy as np
import pytest
from arrays import DT, events, grid

from seistools.signal.spectra import WHITE_PERIOD, MeanSpectrum

TIME = np.arange(1000)


def tone(period):
    return np.sin(2 * np.pi * TIME / period)[None]


@pytest.mark.parametrize("period", [5, 12, 40])
def test_period_of_a_tone(period):
    assert MeanSpectrum(tone(period)).dominant_period == pytest.approx(period, rel=0.01)


def test_period_ignores_bias_white_noise_and_dead_traces():
    clean = events(grid(20), [lambda x: 0.5 + 0.004 * x])
    dirty = clean + 3 + 0.05 * np.random.default_rng(0).standard_normal(clean.shape)
    dirty[::3] = 0
    assert MeanSpectrum(clean).dominant_period == pytest.approx(1 / (25 * DT), rel=0.1)
    assert MeanSpectrum(dirty).dominant_period == pytest.approx(MeanSpectrum(clean).dominant_period, rel=0.1)


def test_a_loud_trace_counts_as_one():
    assert MeanSpectrum(np.concatenate([tone(10)] * 30 + [1e4 * tone(4)])).dominant_period == pytest.approx(
        10, rel=0.06
    )


def test_band_holds_its_share_of_the_energy():
    data = tone(10) + 0.2 * tone(4)  # 4% of the energy lies in the upper tone
    assert MeanSpectrum(data).band(0.9) == pytest.approx(0.1, abs=0.003)
    assert MeanSpectrum(data).band(0.99) == pytest.approx(0.25, abs=0.003)


@pytest.mark.parametrize("data", [np.zeros((3, 50)), np.ones((3, 50)), np.ones((2, 1))])
def test_data_without_a_spectrum_count_as_white(data):
    assert (MeanSpectrum(data).dominant_period, MeanSpectrum(data).band(0.9)) == (WHITE_PERIOD, 0.5)


def test_the_end_of_the_signal_is_found_only_over_a_white_floor():
    rng = np.random.default_rng(0)
    white, other = rng.standard_normal((2, 16, 1000))
    frequency = np.fft.rfftfreq(1000)

    def shaped(response):
        return np.fft.irfft(np.fft.rfft(other) * response)

    signal = shaped(30 * (frequency < 0.2))
    assert 0.2 < MeanSpectrum(signal + white).end_of_signal() < 0.27
    for no_floor in (white, signal / 15 + white, shaped(np.exp(-20 * frequency)), white[:, :60], 0 * white):
        assert MeanSpectrum(no_floor).end_of_signal() == 0.5
