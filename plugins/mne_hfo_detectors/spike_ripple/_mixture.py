"""Gaussian-mixture clustering, with the number of clusters put to a vote."""

import warnings

import numpy as np
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

_MOST_CLUSTERS = 15
_MOST_VOTERS = 2000  # events from which the number of clusters is chosen
_GAP_REFERENCES = 10
_RIDGE = 1e-8


def cluster(features: np.ndarray, seed: int) -> np.ndarray:
    """Label rows 0, 1, ... from the largest cluster to the smallest."""
    spread = features.std(axis=0)
    if not spread.any():
        return np.zeros(len(features), int)
    # Scaled first, because scikit-learn takes variances in volts squared for constant.
    scores = scale(features[:, spread > 0] / spread[spread > 0])
    # One thread, so that the labels do not depend on the machine's cores.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        labels = _kmeans(scores, _vote(scores, seed), seed).labels_
        labels = _refine(scores, np.unique(labels, return_inverse=True)[1], seed)
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[labels]


def _kmeans(scores: np.ndarray, k: int, seed: int, restarts: int = 10) -> KMeans:
    return KMeans(k, n_init=restarts, random_state=seed).fit(scores)


def _vote(scores: np.ndarray, seed: int) -> int:
    """Take the median of five criteria's choices."""
    rng = np.random.default_rng(seed)
    scores = rng.permutation(scores)[:_MOST_VOTERS]
    distinct = len(np.unique(scores.round(6), axis=0))
    most = min(round(np.sqrt(len(scores))), _MOST_CLUSTERS, distinct - 1)
    if most < 2:
        return distinct
    ks = range(1, most + 1)
    fits = [_kmeans(scores, k, seed) for k in ks]
    within = np.array([fit.inertia_ for fit in fits])
    votes = [1 + np.argmax((within[0] - within) / (within[0] - within[-1]) > 0.95)]
    for score, sign in (
        (metrics.calinski_harabasz_score, 1),
        (metrics.davies_bouldin_score, -1),
        (metrics.silhouette_score, 1),
    ):
        votes.append(2 + np.argmax([sign * score(scores, f.labels_) for f in fits[1:]]))

    axes = PCA().fit_transform(scores)
    boxes = rng.uniform(axes.min(0), axes.max(0), (_GAP_REFERENCES, *axes.shape))
    expected = np.log(
        [[_kmeans(box, k, seed, 1).inertia_ for k in ks] for box in boxes]
    )
    gap = expected.mean(axis=0) - np.log(within)
    error = expected.std(axis=0)[gap.argmax()] * np.sqrt(1 + 1 / _GAP_REFERENCES)
    votes.append(1 + np.argmax(gap >= gap.max() - error))
    return int(np.median(votes))


def _refine(scores: np.ndarray, labels: np.ndarray, seed: int) -> np.ndarray:
    """Fit mixtures of four covariance forms from the labels, and keep the best."""
    pca = PCA(whiten=True).fit(scores)
    kept = pca.explained_variance_ratio_ > 1e-10
    points = pca.transform(scores)[:, kept] if kept.sum() >= 4 else scores
    groups = [points[labels == k] for k in range(labels.max() + 1)]
    weights = np.bincount(labels) / len(labels)
    own = np.array([np.atleast_2d(np.cov(group.T, ddof=0)) for group in groups])
    own += _RIDGE * np.eye(points.shape[1])
    variances = np.diagonal(own, axis1=1, axis2=2)
    starts = {
        "full": _inverse(own),
        "tied": _inverse(np.tensordot(weights, own, 1)),
        "diag": 1 / variances,
        "spherical": 1 / variances.mean(axis=1),
    }
    fits = [
        GaussianMixture(
            len(groups),
            covariance_type=form,
            reg_covar=_RIDGE,
            max_iter=10000,
            weights_init=weights,
            means_init=[group.mean(axis=0) for group in groups],
            precisions_init=precisions,
            random_state=seed,
        ).fit(points)
        for form, precisions in starts.items()
    ]
    criteria = scale([(fit.aic(points), fit.bic(points)) for fit in fits])
    return fits[np.argmin(criteria.sum(axis=1))].predict(points)


def _inverse(covariance: np.ndarray) -> np.ndarray:
    inverse = np.linalg.inv(covariance)
    return (inverse + np.swapaxes(inverse, -1, -2)) / 2
