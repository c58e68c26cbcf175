"""The rules of an inverse solver."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._inverse import InverseProblem
from ._compare import Tables
from ._trial import Trial

_CAP = (  # noqa: SIM905
    "Fp1 Fp2 F9 F7 F3 Fz F4 F8 F10 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P9 "
    "P7 P3 Pz P4 P8 P10 O1 Oz O2"
).split()
_SFREQ = 500.0
_NOISE = 1e-6  # volts


class InverseTrial(Trial):
    """Epochs of one dipole under 32 electrodes, of which one is bad."""

    steps = ("function", "kernel")

    def prepare(self, recording: mne.io.BaseRaw | None) -> mne.BaseEpochs:
        if recording is not None:
            raise TypeError(
                "An inverse method is checked on our own head. Leave recording out."
            )
        from ...anatomy import HeadModel

        # Read anew for each check, as a faulty method may change it.
        info = mne.create_info(_CAP, _SFREQ, "eeg")
        self.head = HeadModel.template(info, spacing="ico3", bem_vertices=300)
        variances = _NOISE**2 * np.linspace(0.5, 2, len(_CAP))
        noise = mne.Covariance(variances, _CAP, [], [], 1000)
        self.given = {"noise_cov": noise} | self.given
        epochs = self._epochs([-0.045, 0.0, 0.06])
        epochs.info["bads"] = ["FC2"]
        return epochs

    def _epochs(self, place: list[float]) -> mne.BaseEpochs:
        """Give the field of a dipole in an endless medium, which is no head model's."""
        rays = np.array([ch["loc"][:3] for ch in self.head.info["chs"]]) - place
        field = rays @ [-1, 0.3, 0.5] / np.linalg.norm(rays, axis=1) ** 3
        wave = 20 * np.sin(2 * np.pi * 110 * np.arange(40) / _SFREQ)
        data = np.random.default_rng(0).standard_normal((4, len(_CAP), len(wave)))
        data += np.outer(field / np.abs(field).max(), wave)
        return mne.EpochsArray(_NOISE * data, mne.create_info(_CAP, _SFREQ, "eeg"))

    def other(self) -> mne.Evoked:
        other = self._epochs([0.04, -0.03, 0.07]).average()
        other.info["bads"] = ["F3"]
        return other

    def calls(self) -> list[Callable[..., Any]]:
        return [self.data.hfo.localize, self.data.hfo.image]

    def call(self, data: Any, **options: Any) -> Any:
        head = options.pop("head", self.head)
        if isinstance(data, mne.Evoked):
            options.pop("n_resamples", None)
        return data.hfo.localize(head, method=self.method.name, **options)

    def tables(self, result: Any) -> Tables:
        limits = pd.DataFrame(
            {"threshold": [result.threshold], "radius": [result.radius]}
        )
        return {**_map(result), "the limits": limits}

    def vary(self, result: Any) -> None:
        self.run(
            "On one sample, without noise_cov",
            self.data.average(),
            tmin=0.002,
            tmax=0.002,
            noise_cov=None,
        )
        self.run("In a volume", self.other(), head=_volume(self.head.info))
        self.try_order(result, _map)
        step = "function" if self.method.kernel is None else "kernel"

        def shifted(problem: InverseProblem, params: Any) -> Any:
            gain = problem.gain - problem.gain[:1]
            return getattr(self.method, step)(replace(problem, gain=gain), params)

        when = "With the gain referred to the first electrode"
        other = self.run(when, self.data, replace(self.method, **{step: shifted}))
        self.differs("reference", when, result, other, tolerance=1e-2)


def _map(result: Any) -> Tables:
    return {"the map": pd.DataFrame({"values": result.values})}


def _volume(info: mne.Info) -> Any:
    """Give a head without normals or triangles: a coarse grid in a sphere."""
    from ...anatomy import HeadModel

    sphere = mne.make_sphere_model(
        (0.0, 0.01, 0.04), 0.095, relative_radii=(0.9, 1.0), sigmas=(0.3, 0.03)
    )
    grid = mne.setup_volume_source_space(pos=20.0, sphere=sphere, exclude=5.0)
    forward = mne.make_forward_solution(info, None, grid, sphere, meg=False)
    return HeadModel.from_forward(forward)
