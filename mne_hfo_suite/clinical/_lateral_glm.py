"""Khuvis's GLM of high-HFO channels on side and segment."""

import warnings

import numpy as np
from scipy import optimize, special

from ._lateral_tests import Tail, Test, binomial

_FAR = 30.0  # a log odds ratio that stands for infinity


def fit_glm(
    high: np.ndarray, total: np.ndarray, alpha: float
) -> tuple[Test, dict[str, float]]:
    """Fit counts of shape (n_segments, 2), with the side of interest first.

    Each log odds ratio implies a share of the high channels, which puts the GLM's test
    on the scale of the others.
    """
    telling = (high.sum(axis=1) > 0) & (high < total).any(axis=1)
    if not telling.any():
        return binomial(0, 0), {}
    model = _Model(high[telling], total[telling], high[~telling])

    def tail(sign: int) -> Tail:
        def beyond(share: float) -> float:
            effect = model.effect_at(share if sign > 0 else 1 - share)
            return special.ndtr(-sign * model.z(effect))

        return beyond

    z = special.ndtri(1 - alpha / 2)
    statistics = {
        "log_odds_ratio": model.effect,
        "log_odds_low": model.effect_with_z(z),
        "log_odds_high": model.effect_with_z(-z),
        "glm_p_value": float(2 * special.ndtr(-abs(model.z(0)))),
    }
    return Test(total.sum(), tail(1), tail(-1)), statistics


class _Model:
    """The binomial logit model, as a function of the side's effect."""

    def __init__(self, high: np.ndarray, total: np.ndarray, rest: np.ndarray) -> None:
        self._high, self._total, self._rest = high, total, rest
        low = total - high
        # With no high channel on one side the estimate is infinite, and Wald's test,
        # which is the paper's, gives p = 1 for the clearest data of all.
        if not (high[:, 1] * low[:, 0]).any():
            self.effect, self._error = np.inf, np.nan
        elif not (high[:, 0] * low[:, 1]).any():
            self.effect, self._error = -np.inf, np.nan
        else:
            self.effect, self._error = _fit(high, low)

    def z(self, effect: float) -> float:
        """Give Wald's statistic, or the likelihood ratio's where there is none."""
        if np.isfinite(self.effect):
            return (self.effect - effect) / self._error
        fitted = self._fitted(effect)
        seen = np.array([self._high, self._total - self._high])
        expected = np.maximum([fitted, self._total - fitted], 1e-300)
        deviance = 2 * special.rel_entr(seen, expected).sum()
        return np.sign(self.effect) * np.sqrt(max(deviance, 0))

    def effect_with_z(self, z: float) -> float:
        """Give one end of the effect's interval."""
        if np.isfinite(self.effect):
            return float(self.effect - z * self._error)
        if z * self.effect < 0:
            return self.effect
        return optimize.brentq(lambda effect: self.z(effect) - z, -_FAR, _FAR)

    def effect_at(self, share: float) -> float:
        """Give the effect at which the side has this share of the high channels."""
        wanted = share * (self._high.sum() + self._rest.sum()) - self._rest[:, 0].sum()

        def excess(effect: float) -> float:
            return self._fitted(effect)[:, 0].sum() - wanted

        if excess(-_FAR) >= 0 or excess(_FAR) <= 0:
            return -_FAR if excess(-_FAR) >= 0 else _FAR
        return optimize.brentq(excess, -_FAR, _FAR, xtol=1e-8)

    def _fitted(self, effect: float) -> np.ndarray:
        """Share out each segment's high channels so that the odds ratio is as given."""
        count = self._high.sum(axis=1)
        # The quadratic is solved for the less favoured side, where it is stable.
        few, many = self._total.T[:: -1 if effect > 0 else 1]
        ratio = np.exp(-abs(effect))
        a, b, c = 1 - ratio, many - count + ratio * (few + count), ratio * few * count
        root = np.sqrt(b**2 + 4 * a * c) + np.abs(b)
        fitted = np.where(b >= 0, 2 * c / root, root / (2 * a or 1))
        return np.column_stack([fitted, count - fitted])[:, :: -1 if effect > 0 else 1]


def _fit(high: np.ndarray, low: np.ndarray) -> tuple[float, float]:
    """Give the side's coefficient and its standard error."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    side = np.tile([1.0, 0.0], len(high))
    design = np.column_stack([side, np.eye(len(high)).repeat(2, axis=0)])
    response = np.column_stack([high.ravel(), low.ravel()])
    with warnings.catch_warnings():
        # One segment is fitted exactly, which statsmodels mistakes for separation.
        warnings.filterwarnings("ignore", "Perfect separation|.* in scalar divide")
        fit = GLM(response, design, family=Binomial()).fit()
    return float(fit.params[0]), float(fit.bse[0])
