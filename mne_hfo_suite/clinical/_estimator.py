"""The outcome model as a scikit-learn classifier."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._messages import listing
from ._bayes import Sums, evidence, scaling


class OutcomeModel(ClassifierMixin, BaseEstimator):
    """Gaussian Naive Bayes for two classes of outcome (Lin et al. 2024).

    It comes unfitted: train it on your own cohort. `validate_outcome_model` takes Engel
    classes and tests it; `assess_plan` applies it to a planned resection.

    Parameters
    ----------
    priors : "empirical" | "uniform" | pair of float
        The classes' prior probabilities, in the order of ``classes_``: poor and then
        good, if ``y`` is True for a good outcome.
    variance_floor : float
        The least variance of a feature within a class, as a share of its variance over
        all training patients. Without it, a class whose CReP is always 1 would decide
        every prediction.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The labels, sorted.
    class_prior_ : ndarray, shape (2,)
        The priors in force.
    n_features_in_ : int
        The number of features.
    feature_names_in_ : ndarray of str
        Their names, if ``X`` was a DataFrame.

    Notes
    -----
    Variances have n - 1 below the line, where `sklearn.naive_bayes.GaussianNB` has n.
    An AUC of pooled leave-one-out predictions is biased downwards, so score each fold
    on its own, or use `validate_outcome_model`.
    """

    def __init__(
        self,
        *,
        priors: str | Sequence[float] = "empirical",
        variance_floor: float = 0.01,
    ) -> None:
        self.priors = priors
        self.variance_floor = variance_floor

    def fit(self, X: ArrayLike, y: ArrayLike) -> OutcomeModel:
        """Learn each class's means and variances.

        Parameters
        ----------
        X : array-like, shape (n_patients, n_features)
            Such as each metric's CReP30.
        y : array-like, shape (n_patients,)
            Two labels, such as True for a good outcome, in the order of the rows.

        Returns
        -------
        self : OutcomeModel
        """
        _check_order(X, y)
        rows, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        classes, which = np.unique(labels, return_inverse=True)
        if len(classes) == 1:
            raise ValueError(
                f"The cohort has one class: every outcome is {classes[0]}. The model "
                "needs patients with good outcomes and patients with poor ones."
            )
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported. y holds {listing(classes)}: "
                "give True for a good outcome and False for a poor one, or give Engel "
                "classes to validate_outcome_model()."
            )
        if not 0 < self.variance_floor <= 1:
            raise ValueError(
                "variance_floor must be above 0 and at most 1, got "
                f"{self.variance_floor!r}."
            )
        self.class_prior_, self.classes_ = self._priors(which), classes
        self._centre, self._scale = scaling(rows)
        rows = (rows - self._centre) / self._scale
        self._sums = Sums.of(rows[which == 1]), Sums.of(rows[which == 0])
        return self

    def feature_evidence(self, X: ArrayLike) -> np.ndarray:
        """Give what each feature adds to the log odds of ``classes_[1]``.

        Parameters
        ----------
        X : array-like, shape (n_patients, n_features)
            The features.

        Returns
        -------
        evidence : ndarray, shape (n_patients, n_features)
        """
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        rows = (rows - self._centre) / self._scale
        return evidence(rows, *self._sums, self.variance_floor)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Give the log odds of ``classes_[1]``, of shape (n_patients,)."""
        total = self.feature_evidence(X).sum(axis=1)
        return total + np.log(self.class_prior_[1] / self.class_prior_[0])

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give the probabilities of ``classes_``, of shape (n_patients, 2)."""
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Give the more probable class, of shape (n_patients,)."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(int)]

    def _priors(self, which: np.ndarray) -> np.ndarray:
        named = {"empirical": np.bincount(which) / len(which), "uniform": (0.5, 0.5)}
        given = self.priors
        pair = np.array(
            named.get(given, ()) if isinstance(given, str) else given, float
        )
        if pair.shape != (2,) or pair.min() <= 0 or not np.isclose(pair.sum(), 1):
            raise ValueError(
                "priors must be 'empirical', 'uniform' or two positive numbers that "
                f"sum to 1, got {given!r}."
            )
        return pair

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _check_order(X: Any, y: Any) -> None:
    """Refuse the same patients in two orders, which would be paired wrongly."""
    if (
        isinstance(X, pd.DataFrame)
        and isinstance(y, pd.Series | pd.DataFrame)
        and set(X.index) == set(y.index)
        and not X.index.equals(y.index)
    ):
        raise ValueError(
            "X and y list the patients in different orders. Use y.loc[X.index]."
        )
