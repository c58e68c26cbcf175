"""``raw.hfo``, ``epochs.hfo`` and ``evoked.hfo``.

The methods import what they need when they are called, which keeps importing the
package quick.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne

if TYPE_CHECKING:
    from .anatomy import HeadModel
    from .detection._spikes import Spikes
    from .recording._picks import Picks
    from .results import Detections, SourceMap, Study

_Verbose = bool | str | int | None


class _Accessor:
    def __init__(self, inst: Any) -> None:
        self._inst = inst

    def __repr__(self) -> str:
        methods = ", ".join(name for name in dir(self) if not name.startswith("_"))
        return f"<{type(self).__name__} | {methods}>"


class _Signals(_Accessor):
    """What Raw and Epochs share."""

    def detect(
        self,
        method: str = "staba",
        *,
        band: tuple[float, float] | None = None,
        picks: Picks = None,
        reference: str | None = None,
        spikes: Spikes = None,
        n_jobs: int | None = None,
        block_mb: float = 320.0,
        verbose: _Verbose = None,
        **params: Any,
    ) -> Detections:
        """Find HFOs or spikes. The recording is read in blocks and left unchanged.

        Parameters
        ----------
        method : str
            A detector from `mne_hfo_suite.list_methods`.
        band : tuple of float | None
            Edges in hertz. None is the method's own band, cut to what the sampling
            rate and the recording's filters leave.
        picks : str | list | slice | None
            Channel types, names or indices; with ``reference="bipolar"``, also names
            of pairs. None takes EEG, sEEG, ECoG and DBS. Bad channels and those with
            no brain signal are left out unless picked by name or index.
        reference : None | "bipolar" | "average" | "shaft"
            As recorded; each contact less the next, named like ``A1-A2``; less the
            mean of its electrode type; or less the mean of its shaft.
        spikes : array of float | mne.Annotations | Detections | None
            Only for detectors that look round spikes. Times are in seconds. None finds
            the spikes in a Raw with ``janca``, and takes time 0 of Epochs.
        n_jobs : int | None
            Number of threads; -1 is all cores. It does not change the result.
        block_mb : float
            Megabytes of signal to hold at a time. It does not change the result.
        verbose : bool | str | int | None
            MNE's log level for this call.
        **params
            The method's own parameters.

        Returns
        -------
        events : Detections
        """
        from .detection._detect import detect

        with mne.use_log_level(verbose):
            return detect(
                self._inst,
                method,
                band=band,
                picks=picks,
                reference=reference,
                spikes=spikes,
                n_jobs=n_jobs,
                block_mb=block_mb,
                **params,
            )

    def annotate(self, events: Detections) -> Any:
        """Add events to the annotations that are already there, in place.

        Parameters
        ----------
        events : Detections
            Found in this recording, which may since have been cropped, filtered or
            resampled. Events on channels that it no longer has are left out.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs
            The recording.
        """
        from .detection._annotate import annotate

        return annotate(self._inst, events)

    def image(
        self,
        head: HeadModel,
        spikes: Spikes = None,
        method: str = "sloreta",
        *,
        band: tuple[float, float] | None = None,
        clusters: int | list[int] | None = None,
        detector_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: _Verbose = None,
        **params: Any,
    ) -> Study:
        """Image scalp HFOs that ride on spikes, and the spikes (Cai et al. 2021).

        Parameters
        ----------
        head : HeadModel
            The head model, with this recording's electrodes.
        spikes : array of float | mne.Annotations | Detections | None
            Times are in seconds. None finds the spikes in a Raw with ``janca``, and
            takes time 0 of Epochs, which should be cut round spikes.
        method : str
            An inverse solver from `mne_hfo_suite.list_methods`.
        band : tuple of float | None
            The ripple band in hertz; None is 80 to 240.
        clusters : int | list of int | None
            The clusters to take as pHFOs, numbered as in ``study.clusters``. None
            chooses them automatically.
        detector_params : dict | None
            Further parameters of the ``spike_ripple`` detector.
        n_jobs : int | None
            Number of threads for detection.
        verbose : bool | str | int | None
            MNE's log level for this call.
        **params
            The solver's own parameters.

        Returns
        -------
        study : Study
        """
        from .imaging._pipeline import image

        chosen = {} if clusters is None else {"clusters": clusters}
        with mne.use_log_level(verbose):
            return image(
                self._inst,
                head,
                spikes=spikes,
                method=method,
                band=band,
                n_jobs=n_jobs,
                detector_params=(detector_params or {}) | chosen,
                solver_params=params,
            )


class _Responses(_Accessor):
    """What Epochs and Evoked share."""

    def localize(
        self,
        head: HeadModel,
        method: str = "sloreta",
        noise_cov: mne.Covariance | None = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        verbose: _Verbose = None,
        **params: Any,
    ) -> SourceMap:
        """Estimate the sources, with power pooled over time and over epochs.

        Parameters
        ----------
        head : HeadModel
            The head model, with this recording's electrodes.
        method : str
            An inverse solver from `mne_hfo_suite.list_methods`.
        noise_cov : mne.Covariance | None
            The noise. None takes it as equal and independent on all electrodes.
        tmin, tmax : float | None
            The first and last time to use, in seconds. None is no limit.
        verbose : bool | str | int | None
            MNE's log level for this call.
        **params
            The solver's own parameters.

        Returns
        -------
        source : SourceMap
        """
        from .imaging._localize import localize

        return localize(
            self._inst,
            head,
            method=method,
            noise_cov=noise_cov,
            tmin=tmin,
            tmax=tmax,
            verbose=verbose,
            **params,
        )


class RawAccessor(_Signals):
    """``raw.hfo``."""


class EpochsAccessor(_Signals, _Responses):
    """``epochs.hfo``."""


class EvokedAccessor(_Responses):
    """``evoked.hfo``."""


mne.io.BaseRaw.hfo = property(RawAccessor, doc="HFO and spike analysis.")
mne.BaseEpochs.hfo = property(EpochsAccessor, doc="HFO, spike and source analysis.")
mne.Evoked.hfo = property(EvokedAccessor, doc="Source analysis.")
