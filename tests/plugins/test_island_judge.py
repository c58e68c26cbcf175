"""island's judge, on shapes that are written here and not drawn by its simulator."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from benchmarks import _real_hfos as real
from mne_hfo_detectors.island import _examples, _judge, _search, train
from tests.signals import ripple

TIMES = np.arange(1.0, 60.0, 1.5)


def record(wave, sfreq=2000.0, after=lambda x: x):
    """Put a wave, drawn anew each time, into noise of 0.8 µV in the ripple band."""
    rng, n_times = np.random.default_rng(1000), round(61 * sfreq)
    density = 0.002 + 1e4 / (4 + np.fft.rfftfreq(n_times, 1 / sfreq)) ** 3.05
    white = np.fft.rfft(rng.normal(size=n_times))
    data = np.fft.irfft(white * np.sqrt(density * sfreq / 2), n_times)
    t = np.arange(n_times) / sfreq
    for time in TIMES:
        near = np.abs(t - time) < 0.5
        data[near] += wave(t[near] - time, rng) * signal.windows.tukey(near.sum(), 0.3)
    return mne.io.RawArray(1e-6 * after(data)[None], mne.create_info(1, sfreq, "seeg"))


def share_marked(raw, kinds=("ripple", "fast_ripple"), **options):
    table = raw.hfo.detect(**options).to_data_frame().query("kind in @kinds")
    lag = np.abs(table.peak_time.to_numpy()[:, None] - TIMES)
    return (lag < table.duration.to_numpy()[:, None] / 2 + 0.06).any(axis=0).mean()


def bell(t, sd):
    return np.exp(-0.5 * (t / sd) ** 2)


def noise(t, band, rng):
    sos = signal.butter(4, band, "bandpass", fs=1 / (t[1] - t[0]), output="sos")
    wave = signal.sosfilt(sos, rng.normal(size=len(t)))
    return wave / wave.std()


def pulses(t, times, heights, sd):
    return heights @ bell(t - (times - times.mean())[:, None], sd)


HFOS = {
    "four waves on a spike": lambda t, rng: (
        250 * bell(t - rng.uniform(0, 0.008), 0.013)
        + 28 * bell(t, 0.009) * np.cos(2 * np.pi * (120 * t + rng.random()))
    ),
    "uneven troughs": lambda t, rng: pulses(
        t, np.cumsum(rng.uniform(0.007, 0.012, 7)), -rng.uniform(10, 30, 7), 0.0014
    ),
    "slowing down": lambda t, rng: (
        10 * bell(t, 0.015) * np.cos(2 * np.pi * (160 * t * (1 - 4 * t) + rng.random()))
    ),
    "an octave on a spike": lambda t, rng: (
        400 / (1 + ((t - rng.uniform(0, 0.01)) / 0.015) ** 2)
        + 12 * noise(t, (220, 440), rng) * bell(t, 0.008)
    ),
}
DECOYS = {
    "blunt hump": lambda t, rng: (
        200 * np.exp(-(np.abs(t / rng.uniform(0.004, 0.008)) ** 3.5))
    ),
    "spike with a shoulder": lambda t, rng: (
        300 * bell(t, 0.008) - 40 * bell(t + rng.uniform(0.008, 0.015), 0.0025)
    ),
    "two levels": lambda t, rng: (
        60 * (np.searchsorted(np.sort(rng.uniform(-0.04, 0.04, 6)), t) % 2)
    ),
    "one sample": lambda t, rng: 80.0 * (np.arange(len(t)) == len(t) // 2),
    "motor unit": lambda t, rng: np.gradient(
        np.gradient(200 * bell(t, rng.uniform(0.001, 0.002)))
    ),
    "muscle": lambda t, rng: (
        15 * noise(t, (40, 480), rng) * bell(t, rng.uniform(0.03, 0.1))
    ),
    "stimulation": lambda t, rng: 500.0 * (t % 0.02 < 0.001) * (np.abs(t) < 0.2),
    "clipped": lambda t, rng: np.minimum(2000 * bell(t, rng.uniform(0.01, 0.03)), 900),
}


@pytest.mark.parametrize("sfreq", [1024.0, 2000.0, 5000.0])
@pytest.mark.parametrize("name", HFOS)
def test_finds(name, sfreq):
    kind = "fast_ripple" if "octave" in name else "ripple"
    assert share_marked(record(HFOS[name], sfreq), [kind]) >= 0.85


@pytest.mark.parametrize("sfreq", [1024.0, 2000.0, 5000.0])
@pytest.mark.parametrize("name", DECOYS)
def test_leaves(name, sfreq):
    assert share_marked(record(DECOYS[name], sfreq)) <= 0.1


def notched(x):
    for line in (50, 100, 150, 200, 250):
        x = signal.lfilter(*signal.iirnotch(line, 30, 2000), x)
    return x


SPOILERS = {
    "causal notches": notched,
    "steep low-pass": lambda x: signal.sosfilt(
        signal.ellip(8, 0.1, 80, 400, fs=2000, output="sos"), x
    ),
    "lines that are not mains": lambda x: (
        x
        + np.sin(np.outer(np.arange(len(x)), [168, 232, 374]) * np.pi / 1000)
        @ [4, 3, 2]
    ),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_pointed_spikes_stay_spikes_and_ripples_ripples_with(name):
    spikes = record(lambda t, _: 400 * np.exp(-np.abs(t) / 0.007), after=SPOILERS[name])
    assert share_marked(spikes) <= 0.1
    ripples = record(lambda t, _: 5 * ripple(t, 170, 0.06), after=SPOILERS[name])
    assert share_marked(ripples) >= 0.9


def test_harmonics_of_a_ripple_are_no_fast_ripple():
    assert share_marked(record(HFOS["uneven troughs"]), ["fast_ripple"]) <= 0.1


def test_gain_and_polarity_change_nothing():
    raw = record(HFOS["four waves on a spike"])
    table = raw.hfo.detect().to_data_frame()
    other = (
        raw.copy().apply_function(lambda x: -(2**20) * x).hfo.detect().to_data_frame()
    )
    other["amplitude"] /= 2**20
    columns = table.select_dtypes(float).columns
    np.testing.assert_allclose(other[columns], table[columns], rtol=1e-3)


def test_min_cycles_keeps_the_long_ones():
    raw = record(lambda t, rng: 15 * ripple(t, 150, rng.choice([6, 16]) / 150))
    every = raw.hfo.detect().to_data_frame()
    long = every[every.duration * every.frequency >= 9].reset_index(drop=True)
    assert 12 < len(long) < len(every) - 12
    assert raw.hfo.detect(min_cycles=9).to_data_frame().equals(long)


def test_score_and_probability_rise_with_the_height():
    tables = [
        record(lambda t, _, h=height: h * ripple(t, 200, 0.05))
        .hfo.detect()
        .to_data_frame()
        for height in (2, 4, 8, 16)
    ]
    scores = np.array([table.score.median() for table in tables])
    np.testing.assert_allclose(scores[2:] / scores[1:-1], 4, rtol=0.2)
    assert scores[0] < scores[1]
    assert tables[0].probability.median() < tables[2].probability.median() <= 1


def test_probability_is_the_share_of_true_events_on_simulation():
    sim = mhs.simulate.varied(n_channels=32, snr=(-3, 20), random_state=1000)
    table = sim.raw.hfo.detect().to_data_frame()
    hfos = sim.events.dropna(subset="frequency")
    lag = np.abs(table.peak_time.to_numpy()[:, None] - hfos.peak_time.to_numpy())
    same = table.channel.to_numpy()[:, None] == hfos.channel.to_numpy()
    true = (same & (lag < hfos.duration.to_numpy() / 2 + 0.01)).any(axis=1)
    for low, high, error in ((0, 0.85, 0.15), (0.85, 1, 0.03)):
        some = table.probability.between(low, high).to_numpy()
        assert some.sum() > 50
        assert true[some].mean() == pytest.approx(
            table.probability[some].mean(), abs=error
        )


@pytest.mark.parametrize(("band", "frequency"), [((30, 80), 50), ((500, 900), 700)])
def test_other_bands_are_judged_in_their_own_cycles(band, frequency):
    height = 30 if frequency == 50 else 5
    raw = record(lambda t, _: height * ripple(t, frequency, 10 / frequency), 4000.0)
    assert share_marked(raw, band=band) >= 0.9
    assert share_marked(record(DECOYS["one sample"], 4000.0), band=band) <= 0.1


def test_finds_the_large_real_ripples_and_not_the_artifacts_among_them(data_dir):
    for name, least in (("ripples-on-spikes", 0.85), ("irregular-ripples", 0.8)):
        bursts = real.large_bursts(raw := real.read(name))
        found = real.marked(bursts, raw.hfo.detect().to_data_frame())
        assert len(found) > 50 and found.mean() >= least
    assert real.is_artifact(bursts).sum() == 9
    assert not found[real.is_artifact(bursts)].any()


def test_real_spikes_and_real_muscle_are_seldom_marked(data_dir):
    seeg = mne.io.read_raw(data_dir / "ieeg/seeg-spikes.edf")
    assert len(seeg.hfo.detect(reference="bipolar", picks=real.SPIKING_PAIRS)) <= 10
    assert real.tense_scalp().hfo.detect().rates().rate.mean() <= 1


def test_the_weights_are_small_plain_arrays():
    assert _judge.WEIGHTS.stat().st_size < 1e6
    with np.load(_judge.WEIGHTS, allow_pickle=False) as arrays:
        assert {array.dtype.kind for array in arrays.values()} == {"f"}


def test_a_short_training_is_seeded_and_learns():
    seeds = range(100_000, 100_008), range(200_000, 200_001), range(300_000, 300_001)
    arrays = train.train(*seeds)
    with pytest.warns(Warning, match="converged"):
        again = train.fit_networks(_examples.draw_examples(seeds[0]))
    for name, values in again.items():
        np.testing.assert_allclose(values, arrays[name], atol=0.02)
    judge = _judge.Judge.from_arrays(arrays)
    hfos, decoys = (
        len(_search.search(_examples.as_signal(record(wave)), judge, 14, 3)["score"])
        for wave in (HFOS["slowing down"], DECOYS["one sample"])
    )
    assert hfos >= 30 and decoys <= 4
