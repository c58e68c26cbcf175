"""Source maps of any choice of a Study's spikes or candidates."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, progress_bar, suggest
from ..anatomy import HeadModel
from ..plugin import Inverse, get_registry
from ..results import SourceMap
from ._events import Clips, complete, whole_bursts
from ._imager import Imager, check_n_resamples, check_resampled
from ._map_notes import HeldNotes, note_gaps
from ._ssd import Burst, burst_weights, calm_covariance, decompose
from ._wiring import Miswiring, background_covariance

_POOLINGS = ("power", "variance")
_DRAWS_AT_ONCE, _VALUES_AT_ONCE = 50, 10_000_000
# Independent samples, about, in the background of one event.
_SPIKE_FREEDOM, _BURST_FREEDOM = 5, 60


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The choices that follow detection; the accessor documents them."""

    method: str
    params: Mapping[str, Any]
    ssd: bool
    whiten: bool
    pooling: str
    spike_types: int | tuple[str, ...] | None  # labels are for the Study's spikes
    phfo_types: int | None
    n_resamples: int
    random_state: int | np.random.Generator | None

    def __post_init__(self) -> None:
        get_registry().get(Inverse, self.method).make_params(self.params)
        check_n_resamples(self.n_resamples)
        for name, value in {"ssd": self.ssd, "whiten": self.whiten}.items():
            if not isinstance(value, bool | np.bool_):
                raise TypeError(f"{name} must be True or False, got {value!r}.")
        if self.pooling not in _POOLINGS:
            hint = suggest(self.pooling, _POOLINGS)
            raise ValueError(f"There is no pooling {self.pooling!r}. {hint}")
        counts = {"phfo_types": self.phfo_types}
        if not isinstance(self.spike_types, tuple):
            counts["spike_types"] = self.spike_types
        for name, count in counts.items():
            if count is not None and not (isinstance(count, Integral) and count > 0):
                raise ValueError(
                    f"{name} must be a number of types from 1 up, or 'auto'; "
                    f"got {count!r}."
                )


class Mapper:
    """Images the clips by a recipe.

    Notes on a map are kept with that map, and not said. ``warnings`` holds those that
    are to be warnings. ``spikes`` is the table of the Study's spikes.
    """

    def __init__(
        self,
        clips: Clips,
        spikes: pd.DataFrame,
        is_phfo: np.ndarray,
        head: HeadModel,
        recipe: Recipe,
    ) -> None:
        self._clips, self._head, self._recipe = clips, head, recipe
        self._is_phfo = is_phfo
        self._is_pooled = "recording" in spikes
        self._wiring: Miswiring | None = None
        self.warnings: set[str] = set()

    @cached_property
    def spike_imager(self) -> Imager:
        """The solver in the background of all spikes."""
        return self._imager(list(self._clips.backgrounds), _SPIKE_FREEDOM)

    @cached_property
    def _burst_imager(self) -> Imager:
        rows = np.flatnonzero(self._is_phfo & (self._recipe.pooling == "power"))
        pieces = [self._clips.bursts[row].background for row in rows]
        return self._imager(pieces, _BURST_FREEDOM)

    def _imager(self, backgrounds: list[np.ndarray], freedom: float) -> Imager:
        info, recipe, noise = self._clips.info, self._recipe, None
        if recipe.whiten and backgrounds:
            noise = _noise(backgrounds, freedom * len(backgrounds), info.ch_names)
        imager = Imager(
            info, self._head, method=recipe.method, noise_cov=noise, **recipe.params
        )
        if not self._is_pooled:  # or `blank_miswired` has checked each recording
            if self._wiring is None:
                pieces = self._clips.sharp_backgrounds
                self._wiring = imager.miswiring(
                    background_covariance(pieces, info.ch_names)
                )
            imager.heed(self._wiring)
        return imager

    def spikes(self, chosen: np.ndarray) -> SourceMap:
        """Image the average of some spikes."""
        peaks = self._clips.peaks[chosen]
        whole, channels = complete(self._clips.usable(chosen))
        notes = self._first_notes(int(whole.sum()), len(whole))
        return self.spike_imager.source(
            np.where(channels, peaks[whole], np.nan)[..., None],
            average=True,
            n_resamples=self._n_draws(whole.sum(), notes),
            random_state=self._recipe.random_state,
            notes=notes,
            reasons=self._unmeasured(chosen),
        )

    def bursts(self, chosen: np.ndarray) -> SourceMap:
        """Image the pooled power of some candidates."""
        bursts, _, channels = whole_bursts(self._clips, np.flatnonzero(chosen))
        notes, recipe = self._first_notes(len(bursts), int(chosen.sum())), self._recipe
        kept = None
        if recipe.ssd:
            denoised = decompose(bursts)
            kept, gain = denoised.filters.shape[1], 10 * np.log10(denoised.ratios[0])
            notes.info(
                f"SSD kept {kept} of {len(denoised.ratios)} components; the first "
                f"stands {gain:.0f} dB over the background."
            )
        record = {"ssd": recipe.ssd, "pooling": recipe.pooling}
        if n_draws := self._n_draws(len(bursts), notes):
            record |= {"n_resamples": n_draws, "random_state": seed_of(recipe)}
            check_resampled(len(bursts), notes)
        source = self._burst_imager.source(
            self._signal(bursts, channels, kept),
            n_events=len(bursts),
            record=record,
            notes=notes,
            reasons=self._unmeasured(self._clips.owners[chosen]),
        )
        return self._resampled(source, bursts, channels, kept) if n_draws else source

    def _unmeasured(self, spikes: np.ndarray) -> dict[str, str]:
        names = np.array(self._clips.info.ch_names)[~self._clips.measured(spikes)]
        reason = "bad or missing in the recordings that hold most of the events"
        return dict.fromkeys(names.tolist(), reason)

    def _first_notes(self, n_whole: int, n_chosen: int) -> Notes:
        notes = HeldNotes(self.warnings)
        note_gaps(n_whole, n_chosen, notes)
        return notes

    def _n_draws(self, n_events: int, notes: Notes) -> int:
        if self._recipe.n_resamples and n_events < 2:
            notes.info("The map is of one event, so it has no confidence map.")
            return 0
        return self._recipe.n_resamples

    def _signal(
        self, bursts: list[Burst], channels: np.ndarray, kept: int | None
    ) -> Iterator[np.ndarray]:
        """Yield what is inverted in pieces, with NaN on the channels left out."""
        pieces: Iterable[np.ndarray] = (burst.signal for burst in bursts)
        if kept is not None:
            pieces = map(decompose(bursts, kept).project, bursts)
        # The solver reads its SNR against one burst's noise, and pooling lowers that.
        weights = burst_weights(bursts) * len(bursts)
        pieces = (piece * np.sqrt(w) for piece, w in zip(pieces, weights, strict=True))
        if self._recipe.pooling == "variance":
            variance = np.hstack(list(pieces)).var(axis=1, keepdims=True)
            pieces = [variance / np.sqrt(variance.max())]  # as volts
        for piece in pieces:
            data = np.full((len(channels), piece.shape[1]), np.nan)
            data[channels] = piece
            yield data

    def _resampled(
        self,
        source: SourceMap,
        bursts: list[Burst],
        channels: np.ndarray,
        kept: int | None,
    ) -> SourceMap:
        """Add confidence. SSD is run on each draw, or all would share its patterns."""
        rng, n_draws = (
            np.random.default_rng(self._recipe.random_state),
            self._recipe.n_resamples,
        )
        counts, peaks = np.zeros(len(source.values)), []
        with progress_bar(n_draws, "Resampling") as bar:
            draws = rng.integers(len(bursts), size=(n_draws, len(bursts)))
            size = sum(burst.signal.size for burst in bursts)
            at_once = np.clip(_VALUES_AT_ONCE // size, 1, _DRAWS_AT_ONCE)
            for some in np.array_split(draws, -(-n_draws // at_once)):
                drawn = ([bursts[row] for row in rows] for rows in some)
                signals = (list(self._signal(d, channels, kept)) for d in drawn)
                stack = _one_length([np.hstack(pieces) for pieces in signals])
                values, extents = self._burst_imager.maps(stack)
                counts += extents.sum(axis=0)
                peaks.extend(source.positions[values.argmax(axis=1)])
                bar.update(len(some))
        return replace(
            source, confidence=counts / n_draws, resampled_peaks=np.array(peaks)
        )


def _one_length(signals: list[np.ndarray]) -> np.ndarray:
    """Stack signals by padding them with zeros, and keep their mean power."""
    length = max(signal.shape[1] for signal in signals)
    stack = np.zeros((len(signals), len(signals[0]), length))
    for target, signal in zip(stack, signals, strict=True):
        target[:, : signal.shape[1]] = signal * np.sqrt(length / signal.shape[1])
    return stack


def _noise(
    pieces: list[np.ndarray], freedom: float, names: list[str]
) -> mne.Covariance | None:
    """Estimate the background's covariance; the less there is of it, the whiter."""
    seen = np.mean([np.isfinite(piece[:, 0]) for piece in pieces], axis=0)
    matrix = calm_covariance([np.nan_to_num(piece) for piece in pieces])
    scale = np.sqrt(np.where(seen > 0, seen, 1))
    matrix /= np.outer(scale, scale)
    if not (level := matrix.diagonal().mean()) > 0:
        return None
    white = (len(names) / (len(names) + freedom)) ** 2
    matrix = (1 - white) * matrix + white * level * np.eye(len(names))
    return mne.Covariance(matrix, names, [], [], round(freedom), verbose="error")


def seed_of(recipe: Recipe) -> int | None:
    """Give the seed for the provenance, which cannot hold a generator."""
    return (
        int(recipe.random_state) if isinstance(recipe.random_state, Integral) else None
    )
