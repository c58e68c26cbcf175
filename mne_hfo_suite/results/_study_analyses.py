"""The analyses of Cai et al. (2021) that a Study offers."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    import numpy as np

    from ..anatomy import Zone
    from ._analysis import Analysis
    from ._study import Study


class StudyAnalyses:
    """Methods of `Study` that give tables and a picture."""

    def cluster_view(self) -> Analysis:
        """Show what each cluster of candidates holds, to confirm or change the choice.

        Returns
        -------
        view : Analysis
            Each candidate's ``cluster`` and principal components ``pc1`` to ``pc3``;
            cluster -1 holds all if they were too few to cluster. The tables are the
            ``unfiltered`` and ``filtered`` traces (V, spike up), each cluster's mean
            ``time_frequency`` amplitude (V), its counts on the ``scalp``, and the
            ``electrodes`` (m).

        See Also
        --------
        reimage : Takes other clusters as the pHFOs.
        """
        from ..imaging._views import cluster_view

        return cluster_view(cast("Study", self))

    def type_view(self) -> Analysis:
        """Show each type of pHFO and of spike: its traces, scalp map and source's peak.

        Returns
        -------
        view : Analysis
            Each type's events. The summary counts them and those ``with_phfo``, and
            gives the strongest ``channel`` and the peak: ``x``, ``y``, ``z`` in metres
            of surface RAS, and ``peak`` as pictures give it. Beside it is the map's
            ``goodness_of_fit``, and the notes are the maps' doubts. The tables are
            ``waveform`` (V), ``scalp`` (relative) and ``electrodes`` (m).
        """
        from ..imaging._views import type_view

        return type_view(cast("Study", self))

    def hfo_morphology(self) -> Analysis:
        """Measure pHFOs and nHFOs, each on its own channel, and compare them.

        Returns
        -------
        morphology : Analysis
            For each candidate:

            - ``power_peak``: its ripple-band power, z-scored on 80 to 250 ms away;
            - ``median_frequency`` and ``spectral_width`` (at half maximum), in hertz;
            - ``time_to_spike``: seconds from the spike's peak, negative before it;
            - ``phase``: of the 4 to 30 Hz band at its peak, in radians; 0 is the
              spike's peak, whichever way that points, and the rising flank is negative.

            The summary has medians, the mean phase and Rayleigh's test. The tables are
            ``tests`` between kinds, and each kind's mean ``power`` and ``spectrum``.
        """
        from ..imaging._morphology import hfo_morphology

        return hfo_morphology(cast("Study", self))

    def spike_morphology(self) -> Analysis:
        """Measure pspikes, nspikes and rspikes on their strongest channels.

        Returns
        -------
        morphology : Analysis
            For each spike:

            - ``amplitude`` from trough to peak (V), and ``width`` at half height (s);
            - ``median_frequency`` of the ripple band (Hz);
            - ``heterogeneity``: that spectrum's divergence from a flat one, in nats;
            - ``phase`` (radians) and ``phasor_length`` (V) of the ripple phasor.

            The summary has medians, the mean phase, Rayleigh's test and the
            ``modulation_strength`` (V). The tables are ``tests`` between kinds, and
            each kind's ``comodulogram`` and mean ``waveform``, ``field_power`` and
            ``spectrum``.
        """
        from ..imaging._morphology import spike_morphology

        return spike_morphology(cast("Study", self))

    def bootstrap(
        self,
        zone: Zone,
        *,
        n_resamples: int = 1000,
        random_state: int | np.random.Generator | None = 0,
    ) -> Analysis:
        """Compare the maps of pspikes, nspikes and rspikes, averaging equally many.

        The smallest group is imaged once. From each other, as many spikes are drawn
        again and again, averaged, and imaged with this Study's solver.

        Parameters
        ----------
        zone : Zone
            Such as the resection.
        n_resamples : int
            Draws from each of the larger groups.
        random_state : int | numpy.random.Generator | None
            The seed.

        Returns
        -------
        draws : Analysis
            The measures of `SourceMap.compare` for each draw; the summary has means.
        """
        from ..imaging._bootstrap import bootstrap

        return bootstrap(cast("Study", self), zone, n_resamples, random_state)

    def roc(self, zone: Zone, *, types: bool = False) -> Analysis:
        """Compare every map with a zone at every threshold.

        Parameters
        ----------
        zone : Zone
            Such as the resection.
        types : bool
            Take the maps of `types` instead of `maps`.

        Returns
        -------
        roc : Analysis
            For the sources at or above each ``threshold``: ``sensitivity`` (recall),
            ``specificity``, ``precision`` and ``overlap``. Specificity is the mean of
            that on the cortex within 20 mm of the zone, and that on the strongest
            sources beyond 40 mm, as much cortex as the zone. The summary has the area
            under the curve, the map's own threshold, and the one of best overlap.
        """
        from ..imaging._roc import roc

        study = cast("Study", self)
        return roc(study, zone, dict(study.types if types else study.maps))
