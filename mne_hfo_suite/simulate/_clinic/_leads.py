"""The channels of the eyes and the heart."""

import mne
import numpy as np

from ..._messages import listing
from ._fields import Fields
from ._recorder import Recorder


def lead_names(eog: bool, ecg: bool, background: mne.io.BaseRaw | None) -> list[str]:
    """Name the channels to add, which the background must not have."""
    names = ["VEOG", "HEOG"] if eog else []
    if ecg:
        names.append("ECG")
    present = [] if background is None else background.ch_names
    if taken := [name for name in names if name in present]:
        raise ValueError(
            f"The background has {listing(taken)} already. Drop or rename that, or "
            "leave out eog and ecg."
        )
    return names


def add_leads(
    raw: mne.io.BaseRaw,
    names: list[str],
    recorder: Recorder,
    fields: Fields,
    rng: np.random.Generator,
) -> None:
    """Add the named leads, in place. Those of the eyes pick up the frontal EEG too."""
    scalp = np.nan_to_num(recorder.data)
    mean = scalp.mean(axis=0)
    fp1, fp2, f7, f8 = (
        scalp[fields.nearest(name)] - mean for name in ("Fp1", "Fp2", "F7", "F8")
    )
    data = np.vstack([recorder.eyes, recorder.heart])
    data[:2] += [0.25 * (fp1 + fp2), 0.5 * (f7 - f8)]
    noise = 2e-6 * rng.standard_normal(data.shape)
    recorder.amplifier.filter_sampled(noise, raw.info["sfreq"])
    info = mne.create_info(
        ["VEOG", "HEOG", "ECG"], raw.info["sfreq"], ["eog", "eog", "ecg"]
    )
    leads = mne.io.RawArray(data + noise, info, raw.first_samp, verbose="error")
    raw.add_channels([leads.pick(names)], force_update_info=True)
