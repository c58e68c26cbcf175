"""Train the judge on simulation alone, and write its weights.

    python -m mne_hfo_detectors.island.train [FILE]

Without FILE it replaces the weights that are shipped. Everything is seeded; another
processor or BLAS may round differently, and then gives an equally good judge.
"""

import sys
import time
import warnings
from pathlib import Path
from typing import TypeAlias

import numpy as np
from joblib import Parallel, delayed
from scipy import linalg, special
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier, MLPRegressor
from threadpoolctl import threadpool_limits

from ._examples import (
    LEAST,
    Examples,
    as_signal,
    draw_examples,
    match,
    simulate,
    simulate_noise,
)
from ._judge import DECOY, HFO, WEIGHTS, Judge, width_of
from ._search import search

# Each recording has one seed. The benchmarks' seeds lie below all of these.
_TRAINING = range(100_000, 101_600)
_CALIBRATION = range(200_000, 200_120)
_NOISE = range(300_000, 300_100)
# Passes over the examples, at each learning rate.
_SCHEDULE = ((1e-3, 5), (3e-4, 4), (6e-5, 3))
_SAME = 1.6  # an event is true if it is so near an HFO; see `match`
Network: TypeAlias = MLPClassifier | MLPRegressor


def train(
    training: range = _TRAINING,
    calibration: range = _CALIBRATION,
    noise: range = _NOISE,
) -> dict[str, np.ndarray]:
    """Give the arrays of a judge that has learned from recordings of these seeds."""
    # Each stage makes a fixed number of passes, so none is expected to converge.
    quiet = warnings.catch_warnings(action="ignore", category=ConvergenceWarning)
    with quiet, threadpool_limits(1):
        arrays = fit_networks(draw_examples(training))
    arrays |= {"calibration": np.array([1.0, 0.0]), "chances": np.zeros((2, 1))}
    arrays["chances"] = count_chances(Judge.from_arrays(arrays), noise)
    arrays["calibration"] = calibrate(Judge.from_arrays(arrays), calibration)
    return arrays


def fit_networks(examples: Examples) -> dict[str, np.ndarray]:
    """Fit the three networks, and give their layers. The examples are changed."""
    glances, inputs, classes, corrections = examples
    print(f"{np.bincount(classes)} HFOs, noise peaks and decoys", flush=True)
    glance_scale, input_scale = _standardize(glances), _standardize(inputs)
    # Two classifiers that differ by chance err less together than one twice the size.
    twins = Parallel(2, backend="threading")(
        delayed(_fit)(MLPClassifier((128, 64, 32), alpha=0.06), inputs, classes, seed)
        for seed in (1, 2)
    )
    chances = np.mean([twin.predict_proba(inputs) for twin in twins], axis=0).T
    screener = _fit(MLPClassifier((48, 16)), glances, chances[DECOY] < 0.7, 3)
    # Where the judge sees no HFO, its measures are never used, and only mislead.
    seen = (classes == HFO) & (chances[HFO] > 0.5 * chances[DECOY])
    measurer = MLPRegressor(hidden_layer_sizes=(128, 64), alpha=0.08)
    _fit(measurer, inputs[seen], corrections[seen], 4, repeats=2)
    return {
        **_as_arrays("screener", [screener], *glance_scale),
        **_as_arrays("classifier", twins, *input_scale),
        **_as_arrays("measurer", [measurer], *input_scale),
    }


def _standardize(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean, sd = x[::10].mean(axis=0), x[::10].std(axis=0) + 0.1
    x -= mean
    x /= sd
    return mean, sd


def _as_arrays(
    name: str, networks: list[Network], mean: np.ndarray, sd: np.ndarray
) -> dict[str, np.ndarray]:
    """Write networks as one that gives their mean, for inputs as they come."""
    first, *middle, last = zip(*(each.coefs_ for each in networks), strict=True)
    *hidden, final = zip(*(each.intercepts_ for each in networks), strict=True)
    weights = [np.hstack(first) / sd[:, None]]
    weights += [linalg.block_diag(*layer) for layer in middle]
    weights = [w.astype(np.float16) for w in (*weights, np.vstack(last) / len(last))]
    biases = [*map(np.concatenate, hidden), np.mean(final, axis=0)]
    biases[0] -= mean @ weights[0]
    return {f"{name}_weights_{i}": layer for i, layer in enumerate(weights)} | {
        f"{name}_biases_{i}": layer for i, layer in enumerate(biases)
    }


def _fit(
    network: Network, x: np.ndarray, y: np.ndarray, seed: int, repeats: int = 1
) -> Network:
    # One generator, so that each stage shuffles the examples anew.
    rng = np.random.RandomState(seed)
    network.set_params(batch_size=min(512, len(x)), warm_start=True, random_state=rng)
    for rate, passes in _SCHEDULE:
        network.set_params(learning_rate_init=rate, max_iter=passes * repeats)
        network.fit(x, y)
        print(f"{type(network).__name__}: loss {network.loss_:.4f}", flush=True)
    return network


def count_chances(judge: Judge, seeds: range) -> np.ndarray:
    """Count how often Gaussian noise passes each threshold."""
    thresholds = np.arange(LEAST - 2, 18)
    counts, exposure = np.zeros(len(thresholds)), 0.0
    for seed in seeds:
        signal = as_signal(simulate_noise(seed))
        scores = search(signal, judge, thresholds[0], 3.0)["score"]
        counts += (scores >= thresholds[:, None]).sum(axis=1)
        exposure += signal.data.size / signal.sfreq / 60 * width_of(signal)
    print(f"Noise passes {counts} times", flush=True)
    logs = np.log((counts + 0.5) / exposure)
    # Beyond the counts, the tail is a matched filter's: exponential.
    return np.array([np.r_[thresholds, 117], np.r_[logs, logs[-1] - 88]])


def calibrate(judge: Judge, seeds: range) -> np.ndarray:
    """Fit the slope and offset that make ``probability`` the share of true events."""
    odds, true = [], []
    for seed in seeds:
        simulation = simulate(seed)
        signal = as_signal(simulation.raw)
        found = search(signal, judge, judge.threshold_for(0.4, signal), 3.0)
        odds.append(special.logit(found["probability"]).clip(-30, 30))
        places = (found[name] for name in ("channel", "peak_time", "frequency"))
        true.append(match(simulation, *places)[1] < _SAME)
    x, y = np.concatenate(odds)[:, None], np.concatenate(true)
    model = LogisticRegression().fit(x, y)
    return np.array([model.coef_[0, 0], model.intercept_[0]])


if __name__ == "__main__":
    start, path = time.perf_counter(), Path(sys.argv[1]) if sys.argv[1:] else WEIGHTS
    np.savez_compressed(path, allow_pickle=False, **train())
    print(f"Wrote {path} after {(time.perf_counter() - start) / 60:.1f} min.")
