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
_GOOD_FIT, _POOR_FIT = 0.96, 0.7  # shares of the signals' power that are explained
# Log evidence that a second source in step must add, and how softly that is judged.
# One source on a wrong head often gains 10 from a second that is not there.
_PAIR_COST, _PAIR_SOFTNESS = 20.0, 3.0
_TEMPLATE_ODDS, _OWN_ODDS = 1.5, 3.0  # log odds of right folds, given a close fit
_MOST_EVIDENCE = 3.0  # A fit by chance is never ruled out.
_CLOSE_MISFIT, _MISFIT_WEIGHT = 0.02, 3.0
_SUREST = 0.98


def patch(problem: InverseProblem, params: Params) -> InverseSolution:
    """Give each source its probability of lying in an active patch."""
    model = model_for(problem, params)
    families = _families(model, params.folds)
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
        notes=_notes(accounts, weights, share, problem.is_template),
    )


def _families(model: Model, folds: str) -> list[Family]:
    if model.members is None:
        if folds == "right":
            raise ValueError(
                "folds='right' needs a cortex, and this head model is a volume. Leave "
                "folds out."
            )
        return [Dipoles(model)]
    kinds = {"wrong": WrongFolds, "right": RightFolds}
    return [kind(model) for name, kind in kinds.items() if folds in (name, "auto")]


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


def _notes(
    accounts: list[Account], weights: np.ndarray, share: float, is_template: bool
) -> tuple[str, ...]:
    count = len(accounts[weights.argmax()].beliefs)
    found = "One source explains" if count == 1 else f"{count} sources explain"
    notes = [f"{found} {share:.0%} of the power."]
    if count > 1:
        notes.append("The peak and its radius are those of one source only.")
    if share < _POOR_FIT:
        notes.append(
            "The rest is noise or other activity. If the events do not stand out from "
            "it, the map and its radius mean little; try a shorter window."
        )
    right = weights @ [type(account.family) is RightFolds for account in accounts]
    if is_template and right > 0.5:
        notes.append(
            "The data fit the template's own folds, so the map is sharp. For a real "
            "patient that is chance: pass folds='wrong'."
        )
    elif right <= 0.5:
        notes.append("The map is widened, as it cannot rest on the model's folds.")
    return tuple(notes)
