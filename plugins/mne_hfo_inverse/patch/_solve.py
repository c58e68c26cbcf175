"""The steps of ``patch``, in order."""

import numpy as np
from scipy.special import expit

from mne_hfo_suite.plugin import InverseProblem, InverseSolution

from ._families import Dipoles, Family, RightFolds, WrongFolds
from ._fit import Account, explain
from ._model import Model, model_for
from ._params import Params
from ._posterior import best_threshold, membership, radius
from ._search import DipoleSearch, signals_in

_BRAIN_SHARE = 0.8  # of unknown noise, in the first search
_GOOD_FIT = 0.96  # the share of the signals' power that is explained
# Log evidence that a second source in step must add, and how softly that is judged.
# One source on a wrong head often gains 10 from a second that is not there.
_PAIR_COST, _PAIR_SOFTNESS = 20.0, 3.0
_TEMPLATE_ODDS, _OWN_ODDS = 1.5, 3.0  # log odds of right folds, given a close fit
_MOST_EVIDENCE = 3.0  # A fit by chance is never ruled out.
_CLOSE_MISFIT, _MISFIT_WEIGHT = 0.02, 3.0
_SUREST = 0.98
_NAMED_ERROR, _DIGITISED_ERROR = 0.009, 0.003  # m, medians


def patch(problem: InverseProblem, params: Params) -> InverseSolution:
    """Give each source its probability of lying in an active patch."""
    model = model_for(problem, params)
    families = _families(model, problem, params)
    data = problem.whitener @ problem.data
    background = np.eye(len(data)) / len(data)
    if not problem.noise_known:
        background += _BRAIN_SHARE * (model.brain - background)
    data /= np.linalg.norm(data)
    signals = signals_in(data, background, params.max_sources)
    search = DipoleSearch(model, signals, background)

    def accounts_with(count: int) -> tuple[list[Account], np.ndarray]:
        guess = search.fit(count)
        accounts = [explain(family, signals, *guess) for family in families]
        return accounts, _weigh_folds(accounts, problem.is_template)

    accounts, weights = accounts_with(signals.shape[1])
    poor = max(account.explained for account in accounts) < _GOOD_FIT
    if poor and signals.shape[1] == 1 < params.max_sources:
        pairs, pair_weights = accounts_with(2)
        gain = max(a.evidence for a in pairs) - max(a.evidence for a in accounts)
        two = expit((gain - _PAIR_COST) / _PAIR_SOFTNESS)
        accounts += pairs
        weights = np.concatenate([(1 - two) * weights, two * pair_weights])

    values = (weights @ [membership(account) for account in accounts]).clip(0, 1)
    share = np.sum(signals**2) * (weights @ [a.explained for a in accounts])
    return InverseSolution(
        values=values,
        threshold=best_threshold(values, model.areas),
        radius=radius(model.positions[values.argmax()], accounts, weights),
        notes=_notes(accounts, weights, share, problem),
        fit=float(min(share, 1)),
        doubts=_doubts(accounts, weights, problem.is_template),
    )


def _families(model: Model, problem: InverseProblem, params: Params) -> list[Family]:
    folds = params.folds or ("wrong" if problem.is_template else "auto")
    cap_error = params.cap_error
    if cap_error is None:
        # Fitting one head's cap to another's scalp loses what digitising has gained.
        fitted = problem.is_template and folds == "wrong"
        cap_error = (
            _NAMED_ERROR if problem.placed_by_name or fitted else _DIGITISED_ERROR
        )
    if model.members is None:
        if folds == "right":
            raise ValueError(
                "folds='right' needs a cortex, and this head model is a volume. Leave "
                "folds out."
            )
        return [Dipoles(model, cap_error)]
    kinds = {"wrong": WrongFolds, "right": RightFolds}
    return [
        kind(model, cap_error)
        for name, kind in kinds.items()
        if folds in (name, "auto")
    ]


def _weigh_folds(accounts: list[Account], is_template: bool) -> np.ndarray:
    """Give the probabilities of wrong and of right folds.

    Among many thousand patches one may beat the looser account by chance. So right
    folds must also fit closely, as they do when they are right.
    """
    if len(accounts) == 1:
        return np.ones(1)
    wrong, right = accounts
    odds = _TEMPLATE_ODDS if is_template else _OWN_ODDS
    odds += min(right.evidence - wrong.evidence, _MOST_EVIDENCE)
    odds -= _MISFIT_WEIGHT * np.log(max((1 - right.explained) / _CLOSE_MISFIT, 1))
    chance = _SUREST * expit(odds)
    return np.array([1 - chance, chance])


def _right_folds(accounts: list[Account], weights: np.ndarray) -> bool:
    """Tell whether the map rests on the model's folds."""
    return bool(weights @ [type(a.family) is RightFolds for a in accounts] > 0.5)


def _notes(
    accounts: list[Account], weights: np.ndarray, share: float, problem: InverseProblem
) -> tuple[str, ...]:
    best = accounts[weights.argmax()]
    count = len(best.beliefs)
    found = "One source explains" if count == 1 else f"{count} sources explain"
    notes = [f"{found} {share:.0%} of the power."]
    if not _right_folds(accounts, weights):
        notes.append("The map is widened, as it cannot rest on the model's folds.")
    if "eeg" in problem.info.get_channel_types():
        error = 1e3 * best.family.cap_error
        notes.append(f"The map allows for electrodes {error:.0f} mm out of place.")
    return tuple(notes)


def _doubts(
    accounts: list[Account], weights: np.ndarray, is_template: bool
) -> tuple[str, ...]:
    """Give the doubts that the core cannot know. It words that of a poor fit itself."""
    doubts = []
    if (count := len(accounts[weights.argmax()].beliefs)) > 1:
        doubts.append(f"The peak and its radius are those of one of {count} sources.")
    if is_template and _right_folds(accounts, weights):
        doubts.append(
            "The map is too sharp for a real patient: it rests on the template's folds."
        )
    return tuple(doubts)
