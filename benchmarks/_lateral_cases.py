"""Simulated patients for lateralization, as tables of events without signals.

``left`` multiplies the left side's rate or odds, so 1 is no side difference.
"""

import numpy as np
import pandas as pd

from mne_hfo_suite.recording._clock import Clock
from mne_hfo_suite.results import Detections, Provenance, Recruitment

SFREQ = 1000.0


def implant(left: int = 8, right: int = 8, contacts: int = 10) -> np.ndarray:
    """Give names of shape (n_shafts, n_contacts), the left shafts first."""
    counts = {"L": left, "R": right}
    shafts = [side + chr(65 + i) for side, n in counts.items() for i in range(n)]
    return np.array([[f"{s}{i + 1}" for i in range(contacts)] for s in shafts])


def detections(
    table: pd.DataFrame, names: np.ndarray, seconds: float, kind: str = "spike"
) -> Detections:
    """Wrap a table with ``channel`` and ``peak_time``."""
    samples, channels = round(seconds * SFREQ), np.ravel(names).tolist()
    usual = {"onset": table["peak_time"], "duration": 0.005, "amplitude": 1e-4}
    return Detections(
        provenance=Provenance(method="simulated"),
        skipped={},
        _table=table.assign(
            kind=kind, **{k: table.get(k, v) for k, v in usual.items()}
        ),
        _analysed={name: np.array([[0, samples]]) for name in channels},
        _contacts={name: (name,) for name in channels},
        _clock=Clock(sfreq=SFREQ, n_times=samples, meas_date=None, starts=(0.0,)),
        _kinds=(kind,),
        _spikes=np.empty(0, int),
    )


def recruitment(
    names: np.ndarray, ranks: np.ndarray, method: str = "hga"
) -> Recruitment:
    """Wrap ranks of shape (n_seizures, n_thresholds, n_channels); NaN is never."""
    channels = np.ravel(names)
    seizure, threshold, channel = np.nonzero(np.isfinite(ranks))
    rank = ranks[seizure, threshold, channel]
    columns = {"seizure": seizure, "threshold": 2.0 + threshold}
    scores = np.ones((len(ranks), len(channels), 1))
    return Recruitment(
        provenance=Provenance(method=method),
        times=np.zeros(1),
        onsets=(0.0,) * len(ranks),
        values_by_seizure=scores,
        scores_by_seizure=scores,
        thresholds=2.0 + np.arange(ranks.shape[1]),
        unit="SD",
        low=(),
        skipped={},
        _metrics=pd.DataFrame(index=channels),
        _recruitment=pd.DataFrame(
            columns | {"channel": channels[channel], "time": rank, "rank": rank}
        ),
        _contacts={},
    )


def _tilt(names: np.ndarray, left: float) -> np.ndarray:
    return np.where(np.char.startswith(names, "L"), left, 1.0)


def _gamma(rng: np.random.Generator, sd: float, size: object) -> np.ndarray:
    """Give factors with mean 1."""
    return rng.gamma(sd**-2, sd**2, size) if sd else np.ones(size)


def spikes(
    rng: np.random.Generator,
    names: np.ndarray,
    *,
    left: float = 1.0,
    run: float = 1.0,
    drift: float = 0.0,
    shafts: float = 0.0,
    bilateral: float = 0.0,
) -> Detections:
    """Simulate about 600 discharges in 30 min, each on three contacts of a shaft.

    They come in runs of mean length ``run`` on one shaft. Each side's rate is renewed
    every ``drift`` seconds, with an SD equal to its mean. ``shafts`` is the SD of the
    shafts' lasting rates. With ``bilateral``, each discharge is everywhere at once,
    and each shaft shows it with that probability.
    """
    seconds, count = 1800.0, rng.poisson(600 / run)
    time = rng.uniform(0, seconds, count)
    rate = _tilt(names[:, 0], left) * _gamma(rng, shafts, len(names))
    shaft = rng.choice(len(names), count, p=rate / rate.sum())
    on_left = np.char.startswith(names[shaft, 0], "L").astype(int)
    length = rng.geometric(1 / run, count)
    if drift:
        level = _gamma(rng, 1.0, (int(seconds / drift) + 1, 2))
        length = rng.poisson(level[(time // drift).astype(int), on_left])
    which = np.repeat(np.arange(count), length)
    place = np.arange(len(which)) - np.searchsorted(which, which)
    time, shaft = (time[which] + 0.7 * place) % seconds, shaft[which]
    if bilateral:
        which, shaft = np.nonzero(rng.random((len(time), len(names))) < bilateral)
        time = time[which]
    contact = rng.integers(0, names.shape[1] - 2, len(time))[:, None] + np.arange(3)
    table = {
        "channel": names[shaft[:, None], contact].ravel(),
        "peak_time": time.repeat(3),
    }
    return detections(pd.DataFrame(table), names, seconds)


def segments(
    rng: np.random.Generator, names: np.ndarray, *, left: float = 1.0, sd: float = 0.5
) -> list[Detections]:
    """Simulate four half hours of discharges, whose log odds differ with this SD."""
    return [spikes(rng, names, left=left * odds) for odds in rng.lognormal(0, sd, 4)]


def rates(
    rng: np.random.Generator,
    names: np.ndarray,
    *,
    left: float = 1.0,
    shafts: float = 0.0,
    channels: float = 0.0,
    noise: float = 0.0,
) -> list[pd.Series]:
    """Simulate HFO counts in four segments.

    The SDs of the factors on a mean count of 20 are ``shafts`` and ``channels``, which
    last, and ``noise``, which is new for each channel and segment.
    """
    mean = 20 * _tilt(names, left) * _gamma(rng, shafts, (len(names), 1))
    mean = (mean * _gamma(rng, channels, names.shape)).ravel()
    counts = rng.poisson(mean * _gamma(rng, noise, (4, mean.size)))
    return [pd.Series(row, names.ravel()) for row in counts]


def seizures(
    rng: np.random.Generator,
    names: np.ndarray,
    *,
    left: float = 1.0,
    count: int = 8,
    focal: bool = True,
    shafts: float = 0.0,
) -> Recruitment:
    """Simulate the order of recruitment, a little different at each threshold.

    A ``focal`` seizure starts on a shaft that is drawn anew each time, with lasting
    odds whose SD is ``shafts``. Otherwise the channels come in a random order.
    """
    delay = rng.normal(size=(count, 1, *names.shape))
    if focal:
        odds = _tilt(names[:, 0], left) * _gamma(rng, shafts, len(names))
        delay[
            np.arange(count), 0, rng.choice(len(names), count, p=odds / odds.sum())
        ] -= 4
    delay = delay.reshape(count, 1, -1) + rng.normal(0, 0.3, (count, 5, names.size))
    return recruitment(names, 1.0 + delay.argsort().argsort())
