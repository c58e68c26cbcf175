"""The statistics of outcome on simulated cohorts whose outcomes are shuffled."""

import sys
import warnings

import mne
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.metrics import roc_auc_score

from benchmarks._common import machine, show, verdict
from mne_hfo_suite import clinical

COHORTS = 1000
SIZES = ((12, 5), (30, 15))  # good and poor outcomes
TESTS = ("permutation, AUC", "permutation, PPV", "Hotelling, F")


def crep_like(random: np.random.Generator, count: int) -> np.ndarray:
    """Draw four correlated shares of 24 top channels for each patient."""
    latent = 0.8 * random.normal(size=(count, 1)) + 0.6 * random.normal(size=(count, 4))
    return np.round(24 * stats.norm.cdf(0.7 * latent - 0.3)) / 24


def one_cohort(seed: int, m: int, n: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    features, good = crep_like(random, m + n), random.permutation(m + n) < m
    model = clinical.validate_outcome_model(
        features, good, n_resamples=99, random_state=random
    )
    groups = clinical.compare_outcomes(features, good)
    logistic = clinical.regress_outcome(features[:, :1], good).to_data_frame()
    # Leaving a patient out makes their own class rarer, and so lowers its prior.
    shift = np.where(good, np.log((m - 1) / m), np.log(n / (n - 1)))
    odds = model.to_data_frame()["log_odds"]
    low, high = model.auc_interval
    return {
        "AUC, leave-pair-out": model.auc,
        "AUC, pooled, cohort's priors": model.auc_pooled,
        "AUC, pooled, each fold's priors": roc_auc_score(good, odds + shift),
        "permutation, AUC": model.p_value <= 0.05,
        "permutation, PPV": model.p_ppv <= 0.05,
        "bootstrap": model.p_bootstrap <= 0.05,
        "interval lies above 0.5": low > 0.5,
        "interval holds 0.5": low <= 0.5 <= high,
        "Hotelling, F": groups.p_value <= 0.05,
        "Hotelling, chi-square": groups.p_chi2 <= 0.05,
        "logistic": logistic["p_value"].item() <= 0.05,
    }


def main() -> bool:
    print(machine())
    warnings.simplefilter("ignore", RuntimeWarning)  # small cohorts, and no effect
    mne.set_log_level("ERROR")
    runs = {
        f"{m} + {n}": pd.DataFrame(one_cohort(1000 + i, m, n) for i in range(COHORTS))
        for m, n in SIZES
    }
    means = pd.DataFrame({size: run.mean() for size, run in runs.items()})
    show(f"Mean AUC, and share of {COHORTS} null cohorts that reject at 0.05", means, 3)
    bias = (means.loc["AUC, leave-pair-out"] - 0.5).abs().max()
    most = stats.binom.ppf(0.995, COHORTS, 0.05) / COHORTS  # 0.05, and sampling error
    met = [verdict("distance of the mean AUC from 0.5", bias, 0.02, most=True)]
    met += [verdict(name, means.loc[name].max(), most, most=True) for name in TESTS]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
