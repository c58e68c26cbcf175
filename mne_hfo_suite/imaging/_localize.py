"""From averaged or epoched EEG or MEG to a source map, with any inverse plugin."""

from itertools import islice
from typing import Any

import mne
import numpy as np

from ..anatomy import HeadModel
from ..results import SourceMap
from ._imager import Imager
from ._wiring import background_covariance

_PIECES_FOR_WIRING = 20


@mne.verbose
def localize(
    inst: mne.Evoked | mne.BaseEpochs,
    head: HeadModel,
    *,
    method: str = "sloreta",
    noise_cov: mne.Covariance | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    n_resamples: int = 0,
    random_state: int | np.random.Generator | None = 0,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> SourceMap:
    """Image the sources of scalp EEG or MEG, pooling power over time and epochs.

    Parameters
    ----------
    inst : mne.Evoked | mne.Epochs
        Referential EEG, MEG or both, filtered or corrected to a baseline: an offset is
        imaged like any other signal. The average reference and all projectors are
        applied.
    head : HeadModel
        The model. Electrode positions come from it and not from ``inst``.
    method : str
        An inverse method from `list_methods`.
    noise_cov : mne.Covariance | None
        The noise. None takes it as white and equal on all channels of a type.
    tmin, tmax : float | None
        The first and last time to use, in seconds. None is no limit.
    n_resamples : int
        How many times to draw the epochs anew, with replacement, for
        `SourceMap.confidence` and `SourceMap.peak_spread`.
    random_state : int | numpy.random.Generator | None
        The seed of those draws.
    verbose : bool | str | int | None
        MNE's log level for this call.
    **params
        The method's own parameters.

    Returns
    -------
    source : SourceMap
    """
    if not isinstance(inst, mne.Evoked | mne.BaseEpochs):
        raise TypeError(
            f"Only Evoked and Epochs can be localized, got {type(inst).__name__}. Cut "
            "epochs round the events first, or use raw.hfo.image()."
        )
    imager = Imager(inst.info, head, method=method, noise_cov=noise_cov, **params)
    times, slack = inst.times, 0.5 / inst.info["sfreq"]
    first = times[0] if tmin is None else tmin
    last = times[-1] if tmax is None else tmax
    window = (times >= first - slack) & (times < last + slack)
    if not window.any():
        raise ValueError(
            f"No sample lies between tmin={tmin} and tmax={tmax}. The data run from "
            f"{times[0]:g} to {times[-1]:g} s."
        )
    if isinstance(inst, mne.Evoked):
        events = [inst.data]
    elif inst.preload and len(inst):
        events = inst.get_data(copy=False, verbose="error")
    else:
        events = inst.copy()  # Reading drops bad epochs from the object.
    if wiring := imager.miswiring(noise_cov):
        imager.heed(wiring)
    else:
        # Dropping electrodes on the word of the imaged data would flatter the fit.
        pieces = list(islice(events, _PIECES_FOR_WIRING))
        own = background_covariance(pieces, inst.ch_names)
        imager.heed(imager.miswiring(own), leave_out=False)
    return imager.source(
        events,
        window=window,
        n_resamples=n_resamples,
        random_state=random_state,
        nave=inst.nave if isinstance(inst, mne.Evoked) else 1,
        record={"tmin": tmin, "tmax": tmax},
    )
