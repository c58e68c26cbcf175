"""Lin's HFO networks in plain SciPy, a pair and a clip at a time. Lags are in ms."""

import numpy as np
from scipy import ndimage, signal, stats

from tests.plain import runs

STEP = 0.3
GRID = (np.arange(-333, 333) + 0.5) * STEP


def envelope(x, sfreq, line_freq):
    """Filter a whole channel, with a notch at every harmonic below 800 Hz."""
    sos = [signal.ellip(4, 0.5, 40, (80, 500), "bandpass", fs=sfreq, output="sos")]
    for f in np.arange(line_freq, 800, line_freq):
        sos.append(np.hstack(signal.iirnotch(f, f / 3, fs=sfreq)))
    filtered = signal.sosfiltfilt(np.vstack(sos), x)
    return np.sqrt(ndimage.uniform_filter1d(filtered**2, round(0.01 * sfreq) | 1))


def clips(e, samples, sfreq):
    half = round(0.1 * sfreq)
    return [e[s - half : s + half + 1] for s in samples if half <= s < len(e) - half]


def peak_and_lag(a, b, sfreq):
    r = signal.correlate(a, b) / np.sqrt((a @ a) * (b @ b))
    at = np.argmax(np.abs(r))
    return r[at], 1000 * (at - len(b) + 1) / sfreq


def density(lags, sfreq, rng):
    """Give the debiased density per ms, and the half-width of its band."""
    n = len(lags)
    if not n:
        return np.zeros(len(GRID) - 2), 0.0
    rule = stats.median_abs_deviation(lags) / 0.6745 * (4 / (3 * n)) ** 0.2
    h = max(rule, STEP, 1000 / sfreq)

    def debiased(x):
        f = np.exp(-0.5 * ((GRID - x[:, None]) / h) ** 2).mean(axis=0)
        f /= h * np.sqrt(2 * np.pi)
        return f[1:-1] - h**2 / 2 * np.diff(f, 2) / STEP**2

    g = debiased(lags)
    worst = [
        abs(debiased(lags[rng.integers(n, size=n)]) - g).max() for _ in range(1000)
    ]
    return g, np.percentile(worst, 95, method="hazen")


def significant(lags, own, background):
    (g, w), (g0, w0), q = own, background, 1.645
    with np.errstate(divide="ignore", invalid="ignore"):
        z = (g - g0) / np.sqrt((w / q) ** 2 + (w0 / q) ** 2)
    inside = np.zeros(len(lags), bool)
    for start, stop in runs(z >= q):
        inside |= (lags >= GRID[1 + start] - 1e-9) & (lags <= GRID[stop] + 1e-9)
    return inside & (np.abs(lags) > 1)


def pair(seed, target, events, quiet, sfreq, rng, n_surrogates=100):
    """Measure one ordered pair of envelopes, in the clips round the seed's events."""

    def correlated(samples):
        both = [*zip(*(clips(e, samples, sfreq) for e in (seed, target)), strict=True)]
        found = [peak_and_lag(a, b, sfreq) for a, b in both]
        return both, *np.reshape(found, (-1, 2)).T

    both, peaks, lags = correlated(events)
    near = lags[(np.abs(lags) > 1) & (np.abs(lags) <= 10)]
    row = {"leads": (near < 0).sum(), "follows": (near > 0).sum()}
    own, background = (
        density(x[np.abs(x) > 1], sfreq, rng) for x in (lags, correlated(quiet)[2])
    )
    chosen = np.flatnonzero(significant(lags, own, background))
    row |= {"significant": len(chosen), "peak": np.nan, "z": np.nan}
    if len(chosen) >= 6:
        chance = np.zeros(len(chosen))
        for k, (a, b) in enumerate(both[k] for k in chosen):
            for _ in range(n_surrogates):
                chance[k] += (
                    peak_and_lag(rng.permutation(a), b, sfreq)[0] / n_surrogates
                )
        row["peak"] = peaks[chosen].mean()
        row["z"] = (row["peak"] - chance.mean()) / chance.std(ddof=1)
    return row | {"asymmetry": asymmetry(row["leads"], row["follows"])}


def asymmetry(minus, plus):
    n, more = minus + plus, 0 if minus and plus else 0.5
    if not n:
        return np.nan
    return (plus - minus) / (2 * np.sqrt((plus + more) * (minus + more) / n))


def fenced(edges, fence):
    """Edges are a dict of values by (source, target)."""
    if fence is None:
        return edges
    q1, q3 = np.percentile(list(edges.values()), [25, 75], method="hazen")
    return {key: v for key, v in edges.items() if v <= q3 + fence * (q3 - q1)}


def undirected(edges):
    both = {key: value for key, value in edges.items() if value > 0}
    for (i, j), value in list(both.items()):
        both[i, j] = both[j, i] = max(value, both[i, j], both.get((j, i), 0))
    return both


def _paths(edges):
    """Give the nodes, and their distances by Floyd and Warshall."""
    nodes = sorted({node for key in edges for node in key})
    d = np.array([[edges.get((i, j), np.inf) for j in nodes] for i in nodes])
    np.fill_diagonal(d, 0)
    for k in range(len(nodes)):
        d = np.minimum(d, d[:, [k]] + d[k])
    return nodes, d


def eigenvector(edges):
    """Iterate to the Perron vector of each component."""
    nodes, d = _paths(edges)
    w = np.array([[edges.get((i, j), 0) for j in nodes] for i in nodes])
    together, v = np.isfinite(d), np.ones(len(nodes))
    for _ in range(5000):
        v = v + w @ v / w.max()
        v *= together.mean(axis=1) / (together @ v)
    return dict(zip(nodes, v, strict=True))


def outcloseness(edges):
    nodes, d = _paths(edges)
    values = {}
    for node, row in zip(nodes, d, strict=True):
        far = row[np.isfinite(row) & (row > 0)]
        values[node] = len(far) and len(far) / (len(nodes) - 1) * len(far) / far.sum()
    return values
