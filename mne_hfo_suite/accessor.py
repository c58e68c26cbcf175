"""``raw.hfo``, ``epochs.hfo`` and ``evoked.hfo``.

The methods import what they need when they are called, which keeps importing the
package quick.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import mne

if TYPE_CHECKING:
    from collections.abc import Sequence

    import numpy as np

    from .anatomy import HeadModel
    from .connectivity._exclusion import Seizures
    from .detection._spikes import Spikes
    from .ictal._baseline import Baseline
    from .ictal._seizures import Onset
    from .ictal._settings import Scale
    from .recording._picks import Picks
    from .results import Detections, Network, Recruitment, SourceMap, Study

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
        method: str = "island",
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
            the spikes in a Raw with ``scalp_spike``, or ``janca`` inside the skull, and
            takes time 0 of Epochs. ``scalp_spike`` itself only checks those given.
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

    def connectivity(
        self,
        method: str = "clcd",
        *,
        events: Detections | None = None,
        band: tuple[float, float] | None = None,
        picks: Picks = None,
        reference: str | None = None,
        seizures: Seizures = None,
        seizure_margin: float = 1800.0,
        n_jobs: int | None = None,
        verbose: _Verbose = None,
        **params: Any,
    ) -> Network:
        """Measure the coupling between channels, and rank the channels by it.

        Parameters
        ----------
        method : str
            A connectivity method from `mne_hfo_suite.list_methods`.
        events : Detections | None
            Only for methods that work from events. They were found in this recording,
            and those that are redacted do not count. Events on bipolar pairs bring
            their reference with them.
        band : tuple of float | None
            Edges in hertz, as in `detect`.
        picks : str | list | slice | None
            The channels, as in `detect`.
        reference : None | "bipolar" | "average" | "shaft"
            As in `detect`.
        seizures : array of float | mne.Annotations | None
            Seizures to leave out of a Raw: onsets, or pairs of onset and end, in
            seconds from the first sample. They may lie outside the recording.
        seizure_margin : float
            Seconds to leave out before and after each seizure.
        n_jobs : int | None
            Number of threads; -1 is all cores. It does not change the result.
        verbose : bool | str | int | None
            MNE's log level for this call.
        **params
            The method's own parameters.

        Returns
        -------
        network : Network
        """
        from .connectivity._connect import connect

        with mne.use_log_level(verbose):
            return connect(
                self._inst,
                method,
                events=events,
                band=band,
                picks=picks,
                reference=reference,
                seizures=seizures,
                seizure_margin=seizure_margin,
                n_jobs=n_jobs,
                **params,
            )

    def ictal(
        self,
        method: str = "plhg",
        *,
        onset: Onset = None,
        baseline: Baseline = None,
        before: float = 20.0,
        after: float = 60.0,
        lead: float | None = None,
        band: tuple[float, float] | None = None,
        picks: Picks = None,
        reference: str | None = None,
        window: float | None = None,
        step: float | None = None,
        smoothing: int | None = None,
        scale: Scale | None = None,
        thresholds: float | Sequence[float] | None = None,
        n_jobs: int | None = None,
        verbose: _Verbose = None,
        **params: Any,
    ) -> Recruitment:
        """Find when each channel joins a seizure. Only the stretches needed are read.

        ``onset`` and ``baseline`` count like ``raw.times`` or ``epochs.times``. The
        times in the result count from the onset.

        Parameters
        ----------
        method : str
            An ictal metric from `mne_hfo_suite.list_methods`.
        onset : float | str | list of float | None
            The seizure's start in seconds, or the description of its annotation. A
            list gives several seizures of a Raw, or one onset for each epoch. Of
            Epochs, each is one seizure, and None is time 0.
        baseline : tuple of float | mne.io.Raw | list | None
            ``(start, stop)`` in seconds, another recording with the same channels, or
            a list of such. A span of Epochs is taken from each seizure's own epoch.
            None takes up to 60 s that end shortly before the onset. A span is cut
            where recruitment may begin, half the smoothing before the onset.
        before, after : float
            Seconds to analyse on either side of the onset, as far as they are recorded.
        lead : float | None
            Seconds before the onset from which recruitment is sought, if the mark may
            be late. Here and below, None is the method's own value.
        band : tuple of float | None
            Edges in hertz, as in `detect`.
        picks : str | list | slice | None
            The channels, as in `detect`.
        reference : None | "bipolar" | "average" | "shaft"
            As in `detect`. It is applied to the baseline too.
        window, step : float | None
            Seconds in a window, and from one window to the next.
        smoothing : int | None
            Windows in the centred moving mean; 1 is none.
        scale : "channel" | "robust" | "smoothed" | "pooled" | "seizure" | "none" | None
            The unit of the thresholds. The first five are SDs above a mean: of the
            channel's baseline windows; the same from medians, which spikes do not move;
            of those windows once smoothed; of all channels' baseline windows; or of all
            channels' values round the seizure. With "none" the thresholds apply to the
            values themselves.
        thresholds : float | list of float | None
            The channels are recruited once at each.
        n_jobs : int | None
            Number of threads; -1 is all cores. It does not change the result.
        verbose : bool | str | int | None
            MNE's log level for this call.
        **params
            The method's own parameters.

        Returns
        -------
        sz : Recruitment
        """
        from .ictal._analyse import analyse

        options = {
            "before": before,
            "after": after,
            "lead": lead,
            "window": window,
            "step": step,
            "smoothing": smoothing,
            "scale": scale,
            "thresholds": thresholds,
        }
        with mne.use_log_level(verbose):
            return analyse(
                self._inst,
                method,
                onset=onset,
                baseline=baseline,
                band=band,
                picks=picks,
                reference=reference,
                n_jobs=n_jobs,
                options=options,
                given=params,
            )

    def image(
        self,
        head: HeadModel,
        spikes: Spikes = None,
        method: str = "sloreta",
        *,
        band: tuple[float, float] | None = None,
        clusters: int | Sequence[int] | Literal["auto"] = "auto",
        spike_types: int | Sequence[object] | Literal["auto"] = "auto",
        phfo_types: int | Literal["auto"] = "auto",
        remove_blinks: bool = False,
        ssd: bool = True,
        whiten: bool = True,
        pooling: Literal["power", "variance"] = "power",
        n_resamples: int = 0,
        random_state: int | np.random.Generator | None = 0,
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
            Times are in seconds. None finds the spikes in a Raw with ``scalp_spike``,
            and takes time 0 of Epochs, which should be cut round spikes.
        method : str
            An inverse solver from `mne_hfo_suite.list_methods`.
        band : tuple of float | None
            The ripple band in hertz; None is 80 to 240, or what the recording holds of
            that. If it holds none, only the spikes are imaged.
        clusters : int | list of int | "auto"
            The clusters to take as pHFOs, numbered as in ``study.clusters``.
            `Study.reimage` changes them, and most of what follows, in a moment.
        spike_types : int | list | "auto"
            The types that ``study.types`` images apart. "auto" finds them by their
            scalp maps, and a number says how many to find. A list has a label for each
            of the given spikes or epochs, such as ``annotations.description``.
        phfo_types : int | "auto"
            Likewise for pHFOs, which may come from several foci.
        remove_blinks : bool
            Remove blinks with ICA first.
        ssd : bool
            Denoise the pHFOs by spatio-spectral decomposition.
        whiten : bool
            Give the solver the covariance of the background round the events. False
            takes the noise as white, as the paper does.
        pooling : "power" | "variance"
            Invert the pHFOs and pool their sources' power; or, as the authors' code
            does, invert each channel's variance as if it were a potential.
        n_resamples : int
            How many times to draw each map's events anew, with replacement, for
            `SourceMap.confidence` and `SourceMap.peak_spread`.
        random_state : int | numpy.random.Generator | None
            The seed of those draws and of ICA.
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

        See Also
        --------
        mne_hfo_suite.imaging.image : Pools several recordings of one patient.
        """
        from .imaging._pipeline import image

        return image(
            self._inst,
            head,
            spikes=spikes,
            method=method,
            band=band,
            n_jobs=n_jobs,
            clusters=clusters,
            spike_types=spike_types,
            phfo_types=phfo_types,
            remove_blinks=remove_blinks,
            ssd=ssd,
            whiten=whiten,
            pooling=pooling,
            n_resamples=n_resamples,
            random_state=random_state,
            detector_params=detector_params,
            verbose=verbose,
            **params,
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
        n_resamples: int = 0,
        random_state: int | np.random.Generator | None = 0,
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
        n_resamples : int
            For Epochs, how many times to draw them anew, with replacement, for
            `SourceMap.confidence` and `SourceMap.peak_spread`.
        random_state : int | numpy.random.Generator | None
            The seed of those draws.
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
            n_resamples=n_resamples,
            random_state=random_state,
            verbose=verbose,
            **params,
        )


class RawAccessor(_Signals):
    """``raw.hfo``."""

    def mbm_filter(
        self,
        freq: float,
        *,
        order: int = 3,
        cycles: float = 5.0,
        sigma_wide: float = 0.0075,
        output: Literal["real", "envelope"] = "real",
        picks: Picks = None,
        reference: str | None = None,
        verbose: _Verbose = None,
    ) -> mne.io.BaseRaw:
        """Keep bursts at one frequency (Pinto-Orellana and Lopour 2024).

        Each pass takes the smaller amplitude of a narrow and a wide Gabor filter, so a
        sharp transient rings less than after either. A steady sine passes unchanged.

        Parameters
        ----------
        freq : float
            The centre frequency in hertz.
        order : int
            The number of passes.
        cycles : float
            Cycles of ``freq`` in five SDs of the narrow filter's Gaussian.
        sigma_wide : float
            The SD of the wide filter's Gaussian, in seconds.
        output : "real" | "envelope"
            The filtered signal, or its amplitude.
        picks : str | list | slice | None
            The channels, as in `detect`.
        reference : None | "bipolar" | "average" | "shaft"
            As in `detect`.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        filtered : mne.io.Raw
            A new recording of the picked channels, in volts. It is zero where the
            recording is unusable, and BAD annotations say where.
        """
        from .connectivity._mbm import mbm_filter

        with mne.use_log_level(verbose):
            return mbm_filter(
                self._inst,
                freq,
                order=order,
                cycles=cycles,
                sigma_wide=sigma_wide,
                output=output,
                picks=picks,
                reference=reference,
            )


class EpochsAccessor(_Signals, _Responses):
    """``epochs.hfo``."""


class EvokedAccessor(_Responses):
    """``evoked.hfo``."""


mne.io.BaseRaw.hfo = property(RawAccessor, doc="HFO and spike analysis.")
mne.BaseEpochs.hfo = property(EpochsAccessor, doc="HFO, spike and source analysis.")
mne.Evoked.hfo = property(EvokedAccessor, doc="Source analysis.")
