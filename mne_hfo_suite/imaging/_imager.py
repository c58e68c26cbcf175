"""One solver on one head, set up once and applied to many data sets."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._messages import Notes, listing, progress_bar
from ..anatomy import HeadModel
from ..anatomy._channels import require_enough
from ..plugin import Inverse, InverseProblem, InverseSolution, get_registry
from ..results import Provenance, SourceMap
from ._focal_fit import dipole_fit
from ._map_notes import doubt_basis, doubt_fit, doubt_signal, doubt_wiring
from ._problem import faults_of_noise, pose, usable_channels
from ._solver import Solver
from ._wiring import Miswiring, can_spare, find_miswiring

_FEW_EVENTS = 10
_DRAWS_AT_ONCE = 50


class Imager:
    """Image many data sets that share their channels.

    The rows of all data are the channels of ``info``. A channel that is flat, or holds
    NaN, is left out of every data set of that call.

    Parameters
    ----------
    info : mne.Info
        The channels and projectors.
    head : HeadModel
        The model.
    method : str
        An inverse method from `list_methods`.
    noise_cov : mne.Covariance | None
        The noise. None takes it as white.
    **params
        The method's own parameters.
    """

    def __init__(
        self,
        info: mne.Info,
        head: HeadModel,
        *,
        method: str = "sloreta",
        noise_cov: mne.Covariance | None = None,
        **params: Any,
    ) -> None:
        if not isinstance(noise_cov, mne.Covariance | None):
            raise TypeError(
                "noise_cov must be an mne.Covariance or None, "
                f"got {type(noise_cov).__name__}."
            )
        self._method = get_registry().get(Inverse, method)
        self._params = self._method.make_params(params)
        self._names, self._skipped = usable_channels(info, head, meg=True)
        self._info, self._head, self._noise_cov = info, head, noise_cov
        self._problems: dict[tuple[str, ...], InverseProblem] = {}
        self._last: tuple[object, Solver] | None = None
        self._wiring, self._miswired = Miswiring(), dict[str, str]()

    def miswiring(self, background: mne.Covariance | None) -> Miswiring:
        """Find the electrodes that a background shows to be miswired."""
        return find_miswiring(self._head, self._names, self._info["projs"], background)

    def heed(self, wiring: Miswiring, *, leave_out: bool = True) -> None:
        """Warn of them with every map, and leave them out if they can be spared."""
        self._wiring = wiring
        if leave_out and can_spare(wiring, self._info, self._head):
            self._miswired = dict.fromkeys(wiring.names, "fits no source")

    def maps(self, stack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Image each data set alone, pooling its power over time.

        Parameters
        ----------
        stack : ndarray, shape (n_sets, n_channels, n_times)
            In volts or teslas.

        Returns
        -------
        values : ndarray, shape (n_sets, n_sources)
        extents : ndarray of bool, shape (n_sets, n_sources)
        """
        tally = _Tally(self._info, self._names)
        sets = np.array([tally.add(data) for data in stack])
        solver, keep, _ = self._solver_for(tally, tally.moment())
        solutions = solver.solve_each(sets[:, keep])
        pairs = [(s.values, s.values > s.threshold) for s in solutions]
        values, extents = map(np.array, zip(*pairs, strict=True))
        return values, extents

    def source(
        self,
        events: Iterable[np.ndarray],
        *,
        average: bool = False,
        n_resamples: int = 0,
        random_state: int | np.random.Generator | None = 0,
        window: np.ndarray | slice = slice(None),
        nave: float = 1,
        n_events: int | None = None,
        record: Mapping[str, Any] | None = None,
        notes: Notes | None = None,
        reasons: Mapping[str, str] | None = None,
    ) -> SourceMap:
        """Image events together, and resample them for confidence.

        Parameters
        ----------
        events : iterable of ndarray, shape (n_channels, n_times)
            In volts or teslas. Their lengths may differ, unless they are averaged.
        average : bool
            Average the events first. False pools their power.
        n_resamples : int
            How many times to draw the events anew, with replacement. It needs two
            events at least.
        random_state : int | numpy.random.Generator | None
            The seed of the draws.
        window : ndarray of bool | slice
            The samples of each event to use.
        nave : float
            How many trials each event is already the average of.
        n_events : int | None
            How many events the data hold, if they come joined.
        record : dict | None
            More parameters for the provenance.
        notes : Notes | None
            The map's notes so far. With them, too few events are a warning.
        reasons : dict | None
            Why channels are NaN, where the caller knows.

        Returns
        -------
        source : SourceMap
        """
        check_n_resamples(n_resamples)
        tally, kept, count = _Tally(self._info, self._names), [], 0
        for event in events:
            data, count = tally.add(event, window), count + 1
            if average or n_resamples:
                kept.append(data)
        moment, n_samples = tally.moment(), tally.n_samples
        n_events = n_events or max(round(count * nave), 1)
        if average:
            mean = np.mean(kept, axis=0)
            n_samples, nave = mean.shape[1], nave * len(kept)
            moment = mean @ mean.T / n_samples
        solver, keep, faults = self._solver_for(tally, nave * moment)
        faults = {name: (reasons or {}).get(name, why) for name, why in faults.items()}
        kept = [data[keep] for data in kept]
        names, moment = [self._names[i] for i in keep], moment[np.ix_(keep, keep)]
        in_study, notes = notes is not None, Notes() if notes is None else notes
        if faults:
            notes.warn(f"Left out: {listing(f'{n} ({w})' for n, w in faults.items())}.")
        doubt_wiring(self._wiring, bool(self._miswired), notes)
        kinds = self._info.get_channel_types(names, True)
        if len(kinds) > 1 and self._noise_cov is None:
            notes.info(f"Without noise_cov, {listing(kinds)} are weighed equally.")
        if n_resamples:
            check_resampled(len(kept), notes)

        solution, problem = (
            solver.solve(moment, n_samples),
            self._problems[tuple(names)],
        )
        white = nave * problem.whitener @ moment @ problem.whitener.T
        if (fit := solution.fit) is None:
            fit = dipole_fit(problem, white, int(solution.values.argmax()))
        for note in solution.notes:
            if note not in solution.doubts:
                notes.info(note)
        doubt_fit(fit, len(white), notes, of_solver=solution.fit is not None)
        doubt_signal(problem, white, fit, names, self._wiring.names, notes)
        for note in solution.doubts:
            notes.doubt(note)
        doubt_basis(n_events, len(names), problem.is_template, notes, warn=in_study)
        given = {"noise_cov": self._noise_cov is not None, **(record or {})}
        confidence = peaks = None
        if n_resamples:
            seed = random_state if isinstance(random_state, Integral) else None
            given |= {"n_resamples": n_resamples, "random_state": seed}
            draws = _resample(solver, kept, average, n_resamples, random_state)
            confidence, peaks = self._summarise(draws, n_resamples)
        assert solution.threshold is not None
        about = get_registry().about(self._method)
        return SourceMap(
            head=self._head,
            values=solution.values,
            threshold=solution.threshold,
            radius=solution.radius,
            confidence=confidence,
            resampled_peaks=peaks,
            quantity=self._method.quantity,
            ch_names=tuple(names),
            skipped=self._skipped | self._miswired | faults,
            n_events=n_events,
            goodness_of_fit=float(np.clip(fit, 0, 1)),
            doubts=tuple(notes.doubts),
            provenance=Provenance.of(about, asdict(self._params) | given),
            notes=tuple(notes),
        )

    def _solver_for(
        self, tally: "_Tally", against_noise: np.ndarray
    ) -> tuple[Solver, list[int], dict[str, str]]:
        """Give the solver for the sound channels, their indices, and the others.

        The SNR is read from a second moment that is scaled to a single trial.
        """
        faults = tally.faults()
        if self._noise_cov is not None:
            faults = faults_of_noise(self._noise_cov, self._names) | faults
        out = self._miswired | faults
        keep = [i for i, name in enumerate(self._names) if name not in out]
        names = tuple(self._names[index] for index in keep)
        if names not in self._problems:
            require_enough(names, self._skipped | out)
            self._problems[names] = pose(
                self._head, list(names), self._info["projs"], self._noise_cov
            )
        problem, snr = self._problems[names], None
        if problem.noise_known:
            white = problem.whitener
            power = np.sum(white @ against_noise[np.ix_(keep, keep)] * white)
            snr = float(f"{np.sqrt(abs(power) / len(white)):.2g}")
        if self._last is None or self._last[0] != (names, snr):
            solver = Solver(self._method, self._params, replace(problem, snr=snr))
            self._last = (names, snr), solver
        return self._last[1], keep, faults

    def _summarise(
        self, draws: Iterable[InverseSolution], n_draws: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give how often each source is in the extent, and the peaks."""
        counts, peaks = np.zeros(len(self._head.positions)), []
        with progress_bar(n_draws, "Resampling") as bar:
            for draw in draws:
                counts += draw.values > draw.threshold
                peaks.append(draw.values.argmax())
                bar.update()
        return counts / n_draws, self._head.positions[peaks]


def check_n_resamples(n_resamples: int) -> None:
    """Refuse what is not a count."""
    if isinstance(n_resamples, bool) or not (
        isinstance(n_resamples, Integral) and n_resamples >= 0
    ):
        raise ValueError(
            "n_resamples must be a whole number such as 1000, or 0 for no resampling; "
            f"got {n_resamples!r}."
        )


def check_resampled(count: int, notes: Notes) -> None:
    """Refuse to resample one event, and note that a few overstate the confidence."""
    if count < 2:
        raise ValueError(
            "Resampling needs several events, and an average or a single epoch is "
            "one. Localize the Epochs, or leave n_resamples out."
        )
    if count < _FEW_EVENTS:
        notes.info(f"With only {count} events, resampling overstates the confidence.")


def _resample(
    solver: Solver,
    events: list[np.ndarray],
    average: bool,
    n_draws: int,
    random_state: int | np.random.Generator | None,
) -> Iterator[InverseSolution]:
    """Solve for draws of as many events as there are, with replacement."""
    chances = np.full(len(events), 1 / len(events))
    counts = np.random.default_rng(random_state).multinomial(
        len(events), chances, n_draws
    )
    if not average:
        yield from solver.solve_pooled(events, counts)
        return
    stack = np.array(events) / len(events)
    for start in range(0, n_draws, _DRAWS_AT_ONCE):
        means = np.tensordot(counts[start : start + _DRAWS_AT_ONCE], stack, 1)
        yield from solver.solve_each(means)


class _Tally:
    """The sum of ``x @ x.T`` over the samples seen, and which channels are sound."""

    def __init__(self, info: mne.Info, names: list[str]) -> None:
        self._names, self._n_rows = names, len(info.ch_names)
        self._picks = [info.ch_names.index(name) for name in names]
        self._finite = np.ones(len(names), bool)
        self._varies = np.zeros(len(names), bool)
        self.total, self.n_samples = np.zeros((len(names), len(names))), 0

    def add(
        self, piece: np.ndarray, window: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Count a piece in, and give its picked channels in the window."""
        if np.iscomplexobj(piece):
            raise TypeError("The data are complex. Localize the real signal.")
        if piece.ndim != 2 or len(piece) != self._n_rows:
            raise ValueError(
                f"Each data set must have shape ({self._n_rows}, n_times), with a row "
                f"for each channel of the info; got {piece.shape}."
            )
        whole = piece[self._picks]
        self._varies |= (whole != whole[:, :1]).any(axis=1) & np.isfinite(whole[:, 0])
        data = whole[:, window].astype(float, copy=False)
        self._finite &= np.isfinite(data).all(axis=1)
        data[~self._finite] = 0
        self.total += data @ data.T
        self.n_samples += data.shape[1]
        return data

    def moment(self) -> np.ndarray:
        """Give the mean of ``x @ x.T``."""
        if not self.n_samples:
            raise ValueError("There are no epochs to localize. See epochs.drop_log.")
        return self.total / self.n_samples

    def faults(self) -> dict[str, str]:
        """List the faulty channels. One sample, or one map held, is not flat."""
        flat = ~self._varies & self._varies.any()
        return {
            name: "flat" if finite else "holds NaN or infinite values"
            for name, finite, is_flat in zip(
                self._names, self._finite, flat, strict=True
            )
            if is_flat or not finite
        }
