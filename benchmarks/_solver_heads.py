"""The heads of the solver benchmarks, and where a cap really sits on them.

Signals are made on a `Patient` and inverted on a model with a quarter to a half of the
sources, another skull, and electrodes that are not where the true ones are.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property

import mne
import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import mne_hfo_suite as mhs
from mne_hfo_suite.anatomy._sites import standard_positions
from mne_hfo_suite.simulate._heads import CAP

from ._common import DATA

_CLINICAL = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_SPARSE = "F9 F10 FC5 FC1 FC2 FC6 TP9 CP5 CP1 CP2 CP6 TP10 POz"
_DENSE = (
    "AFz FCz CPz POz Oz Iz I1 I2 T9 T10 PO9 PO10 AF9 AF10 AFp1 AFp2 AFF1h AFF2h AFF5h "
    "AFF6h FFT9h FFT7h FFC5h FFC3h FFC1h FFC2h FFC4h FFC6h FFT8h FFT10h FTT9h FTT7h "
    "FCC5h FCC3h FCC1h FCC2h FCC4h FCC6h FTT8h FTT10h TTP7h CCP5h CCP3h CCP1h CCP2h "
    "CCP4h CCP6h TTP8h TPP9h TPP7h CPP5h CPP3h CPP1h CPP2h CPP4h CPP6h TPP8h TPP10h "
    "PPO5h PPO1h PPO2h PPO6h POO1 POO2"
)
CAPS = {
    19: _CLINICAL.split(),
    32: f"{_CLINICAL} {_SPARSE}".split(),
    64: CAP,
    128: CAP + _DENSE.split(),
}
SKULLS = (0.004, 0.012)  # S/m, of the patients; the models have 0.006
_SUBJECT = {"subject": "sample_ecog", "subjects_dir": DATA / "anatomy" / "freesurfer"}
_CENTRE = np.array([0.0, 0.01, 0.04])  # of the head, in the head frame
# SDs of a cap's turn in degrees, shift in m and stretch, and of each electrode's own
# error in m. They give medians of 9 mm and 3 mm.
_ERRORS = {"named": (3.5, 0.003, 0.04, 0.0025), "digitised": (0.8, 0.001, 0.0, 0.002)}


def _info(places: np.ndarray | None = None) -> mne.Info:
    info = mne.create_info(CAPS[128], 1000.0, "eeg")
    if places is not None:
        named = dict(zip(CAPS[128], places, strict=True))
        info.set_montage(mne.channels.make_dig_montage(named, coord_frame="head"))
    return info


def _places(head: mhs.HeadModel) -> np.ndarray:
    return np.array([channel["loc"][:3] for channel in head.forward["info"]["chs"]])


def _directions(places: np.ndarray) -> np.ndarray:
    return (places - _CENTRE) / np.linalg.norm(places - _CENTRE, axis=1, keepdims=True)


def _build(info: mne.Info, own: bool, **options: object) -> mhs.HeadModel:
    if not own:
        return mhs.HeadModel.template(info, **options)
    trans = mne.coreg.estimate_head_mri_t(**_SUBJECT)
    return mhs.HeadModel.from_freesurfer(
        info, **_SUBJECT, trans=trans, ico=3, **options
    )


def _moved(places: np.ndarray, error: str, rng: np.random.Generator) -> np.ndarray:
    """Turn, shift and stretch a cap, and move each electrode, all along the scalp."""
    turn, shift, stretch, own = _ERRORS[error]
    tilt = Rotation.from_rotvec(rng.normal(0, turn, 3), degrees=True)
    moved = _CENTRE + tilt.apply(places - _CENTRE) * rng.normal(1, stretch, 3)
    moved += rng.normal(0, shift, 3) + rng.normal(0, own, places.shape)
    reach = np.linalg.norm(places - _CENTRE, axis=1, keepdims=True)
    return _CENTRE + reach * _directions(moved)


@cache
def _digitised(person: bool) -> np.ndarray:
    """Give the positions that were measured on the person, or on the template."""
    return _moved(_places(model(person)), "named", np.random.default_rng(0))


@cache
def model(own: bool, digitised: bool = False, person: bool = False) -> mhs.HeadModel:
    """Give a head to invert with: the person's own, or the template."""
    return _build(_info(_digitised(person) if digitised else None), own)


@cache
def _offsets(montage: str) -> np.ndarray:
    """Give how far one of MNE's montages is from the places that names get."""
    info = _info().set_montage(montage, on_missing="ignore")
    return _places(mhs.HeadModel.template(info, spacing="ico3")) - _places(model(False))


@dataclass(frozen=True)
class Patient:
    """A head that makes signals, known at some 350 sites and interpolated between."""

    person: bool  # False has the template's folds.
    skull: float

    @cached_property
    def head(self) -> mhs.HeadModel:
        names = sorted({*standard_positions()} - {"T3", "T4", "T5", "T6"})
        info = mne.create_info(names, 1000.0, "eeg")
        options = {} if self.person else {"bem_vertices": 1000}
        conductivity = (0.3, self.skull, 0.3)
        return _build(
            info, self.person, conductivity=conductivity, spacing="ico5", **options
        )

    @cached_property
    def gain(self) -> np.ndarray:
        """The field of each source at unit current density, (n_sites, n_sources)."""
        head = self.head
        return np.einsum("csk,sk->cs", head.gain, head.normals) * head.areas

    @cached_property
    def in_mni(self) -> np.ndarray:
        if not self.person:
            return self.head.positions
        to_mni = mne.read_talxfm(**_SUBJECT)
        return mne.transforms.apply_trans(to_mni, self.head.positions)

    @cached_property
    def cortex(self) -> np.ndarray:
        """The sources near the template's. The others are on the medial wall."""
        distances = KDTree(model(False).positions).query(self.in_mni)[0]
        return np.flatnonzero(distances < 0.006)

    @cached_property
    def depths(self) -> np.ndarray:
        """How far each source is from the scalp."""
        return KDTree(_places(self.head)).query(self.head.forward["source_rr"])[0]

    @cached_property
    def _interpolate(self) -> RBFInterpolator:
        sites = _directions(_places(self.head))
        return RBFInterpolator(sites, np.eye(len(sites)), smoothing=1e-5)

    def electrodes(self, cap: str, count: int, rng: np.random.Generator) -> np.ndarray:
        """Put a cap on, and give its channels from the sites, (count, n_sites).

        ``cap`` is "digitised", "named", "exact" for just where the names say, or the
        name of one of MNE's montages.
        """
        places = _places(model(self.person))
        if cap == "digitised":
            places = _moved(_digitised(self.person), cap, rng)
        elif cap == "named":
            places = _moved(places, cap, rng)
        elif cap != "exact":
            places = places + _offsets(cap)
        rows = [CAPS[128].index(name) for name in CAPS[count]]
        weights = self._interpolate(_directions(places[rows]))
        return weights - weights.mean(axis=0)

    def wearing(self, cap: str, count: int, rng: np.random.Generator) -> mhs.HeadModel:
        """Give the head under such a cap, for `mhs.simulate.scalp`."""
        forward = copy(self.head.forward)
        rows = [forward.ch_names.index(name.upper()) for name in CAPS[count]]
        forward["info"] = mne.pick_info(self.head.info, rows)
        forward["info"].rename_channels({name.upper(): name for name in CAPS[count]})
        data = self.electrodes(cap, count, rng) @ forward["sol"]["data"]
        forward["sol"] = forward["sol"] | {"data": data, "row_names": CAPS[count]}
        return replace(self.head, forward=forward)


@cache
def patient(person: bool, skull: float) -> Patient:
    return Patient(person, skull)
