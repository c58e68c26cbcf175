import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from mne_hfo_suite.dsp import MBM, Gabor
from tests import plain_clcd as plain


def burst(freq, n_samples, sfreq=1000.0):
    return np.pad(np.sin(2 * np.pi * freq * np.arange(n_samples) / sfreq), 400)


def peak(x, freq, **design):
    return MBM(freq, **design).apply(x, 1000.0, output="envelope").max()


def test_design_rules_give_the_papers_numbers():
    narrow = [Gabor.from_cycles(freq, 5) for freq in (80, 100, 120, 150, 200)]
    assert_allclose(
        [g.sigma * 1e3 for g in narrow], [12.5, 10, 8.33, 6.67, 5], atol=5e-3
    )
    assert_allclose(
        [g.half_width for g in narrow], [15, 18.7, 22.5, 28.1, 37.5], atol=0.05
    )
    wide = Gabor.from_half_width(100, 25)
    assert wide.sigma == pytest.approx(0.0075, abs=5e-6)
    assert wide.half_width == pytest.approx(25)
    assert MBM(133).wide.half_width > MBM(133).narrow.half_width
    assert MBM(134).wide.half_width < MBM(134).narrow.half_width


def test_the_kernel_does_what_the_rules_say():
    gabor, sfreq = Gabor(150, 0.01), 20000.0
    taps = gabor.kernel(sfreq)
    time = (np.arange(len(taps)) - len(taps) // 2) / sfreq
    freqs = 150 + gabor.half_width * np.array([-1, 0, 1, 2])
    measured = np.abs(np.exp(-2j * np.pi * np.outer(freqs, time)) @ taps)
    assert_allclose(measured, [0.5, 1, 0.5, 1 / 16], atol=1e-5)
    assert_allclose(gabor.gain(freqs), measured, atol=1e-5)
    window = np.abs(taps)
    kept = window[np.abs(time) <= gabor.min_duration / 2].sum()
    assert kept == pytest.approx(special.erf(2.5 / np.sqrt(2)), abs=2e-4)  # 98.8%
    long, short = gabor.transients
    assert window[time > long].sum() == pytest.approx(0.25, abs=2e-3)
    assert np.interp(short, time, window) / window.max() == pytest.approx(
        0.25, abs=1e-3
    )


@pytest.mark.parametrize(
    ("freq", "long", "short", "impulse", "gabor_only"),
    [
        (100, (0.99, 0.85), (0.69, 0.42), (0.080, 0.042), 0.046),
        (150, (1.00, 0.95), (0.63, 0.39), (0.106, 0.059), 0.069),
        (200, (1.00, 0.94), (0.50, 0.27), (0.106, 0.053), 0.092),
    ],
)
def test_check_values_at_orders_1_and_3(freq, long, short, impulse, gabor_only):
    click = np.pad([1.0], 400)
    cases = [
        (burst(freq, 50), long, 0.007),
        (burst(freq, np.ceil(2000 / freq)), short, 0.007),
        (click, impulse, 0.0006),
    ]
    for x, expected, tolerance in cases:
        assert_allclose(
            [peak(x, freq, order=n) for n in (1, 3)], expected, atol=tolerance
        )
    assert peak(click, freq, sigma_wide=1 / freq) == pytest.approx(gabor_only, abs=6e-4)


@pytest.mark.parametrize(
    ("freq", "sfreq", "n_times", "design"),
    [
        (80, 1000.0, 20011, {}),
        (200, 512.0, 5000, {"order": 1}),
        (137.3, 2048.5, 30000, {"order": 4, "cycles": 7, "sigma_wide": 0.00375}),
        (120, 1000.0, 3, {}),
    ],
)
def test_every_output_matches_the_plain_version(freq, sfreq, n_times, design):
    rng = np.random.default_rng(1000)
    data = 1e-5 * (rng.standard_t(2, (2, n_times)) + 3)
    expected = np.array([plain.mbm(x, sfreq, freq, **design) for x in data])
    mbm, atol = MBM(freq, **design), 2e-5 * np.abs(expected).max()
    for output, part in (
        ("complex", np.array),
        ("real", np.real),
        ("envelope", np.abs),
    ):
        assert_allclose(
            mbm.apply(data, sfreq, output=output), part(expected), atol=atol
        )


def test_a_steady_sine_passes_unchanged_and_silence_stays_zero():
    x = burst(110, 9000)
    assert_allclose(MBM(110).apply(x, 1000.0).real[700:-700], x[700:-700], atol=1e-5)
    assert not MBM(110).apply(x, 1000.0)[:200].any()


def test_nan_spreads_no_further_than_the_reach():
    x = burst(100, 5000)
    x[3000] = np.nan
    spoilt = np.flatnonzero(np.isnan(MBM(100).apply(x, 1000.0)))
    assert np.abs(spoilt - 3000).max() == round(1000 * MBM(100).reach) == 150


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MBM(-1), "freq must be one positive number"),
        (lambda: MBM([80, 90]), "freq must be one positive number"),
        (lambda: MBM(100, order=0), "order must be a whole number"),
        (lambda: MBM(100, sigma_wide=7.5), "in seconds.*give 0.0075"),
        (lambda: MBM(240).apply(np.ones(9), 500), "only 0 to 250 Hz"),
        (lambda: MBM(100).apply(np.ones(9), 1e3, output="envelop"), "'envelope'"),
        (lambda: MBM(100).apply(np.ones(9, complex), 1e3), "must be real"),
        (lambda: Gabor.from_half_width(100, 0), "half_width must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
