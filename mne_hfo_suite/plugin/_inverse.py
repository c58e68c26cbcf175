"""The contract of an inverse solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ._method import Method

if TYPE_CHECKING:
    import mne


@dataclass(frozen=True, kw_only=True)
class InverseProblem:
    """What a solver is given. The core has matched, ordered and checked the channels.

    Multiply `gain` and `data` by `whitener` before use. That applies the average
    reference and the projectors too, and leaves a problem of full rank in white noise.
    Coordinates are metres in surface RAS. MEG rows have teslas, or teslas a metre, in
    place of volts.

    Attributes
    ----------
    gain : ndarray, shape (n_channels, n_sources, 3)
        V/(A m) for dipoles along x, y and z.
    data : ndarray, shape (n_channels, n_components)
        Volts, strongest component first. ``data @ data.T`` is the mean of ``x @ x.T``
        over all samples ``x``, so a linear solver gets its mean power by summing the
        squares of its solutions for these columns.
    n_samples : int
        How many samples that mean is over, counting all epochs.
    whitener : ndarray, shape (rank, n_channels)
        In 1/V.
    noise_known : bool
        False if the user gave no noise covariance. The noise is then taken as white,
        and its level is arbitrary.
    snr : float | None
        The root mean square of the whitened data, allowing for the number of trials
        averaged; about 1 for noise alone. It is rounded, and None if the noise is not
        known.
    positions : ndarray, shape (n_sources, 3)
        Where the sources are.
    normals : ndarray, shape (n_sources, 3) | None
        Outward unit normals of the cortex; None in a volume.
    areas : ndarray, shape (n_sources,)
        Square metres of cortex for each source; equal weights in a volume.
    vector_areas : ndarray, shape (n_sources, 3) | None
        Area times normal, summed over that cortex at full resolution: the dipole that
        a current density of 1 gives there. None in a volume.
    triangles : ndarray of int, shape (n_triangles, 3) | None
        The mesh of the sources; None in a volume.
    is_template : bool
        Whether the anatomy is a template, whose folds are not the patient's.
    placed_by_name : bool
        Whether the electrodes have standard places, about 9 mm from the true ones, and
        were not digitised.
    forward, info, noise_cov : mne.Forward, mne.Info, mne.Covariance
        The same problem for MNE's solvers. ``info`` names the rows of `data` and holds
        the projectors; ``forward`` may have more channels. Do not change them.
    """

    gain: np.ndarray
    data: np.ndarray
    n_samples: int
    whitener: np.ndarray
    noise_known: bool
    snr: float | None = None
    positions: np.ndarray
    normals: np.ndarray | None
    areas: np.ndarray
    vector_areas: np.ndarray | None
    triangles: np.ndarray | None
    is_template: bool
    placed_by_name: bool = True
    forward: mne.Forward
    info: mne.Info
    noise_cov: mne.Covariance


@dataclass(frozen=True, kw_only=True)
class InverseSolution:
    """What a solver may return in place of a bare map, to say more.

    Attributes
    ----------
    values : ndarray, shape (n_sources,)
        The map.
    threshold : float | None
        Sources above it make up this map's extent. None leaves it to `Inverse`.
    radius : float | None
        Metres round the map's largest value that hold the centre of the source with a
        probability of 90%.
    notes : tuple of str
        What the reader of the map should know.
    fit : float | None
        The share of the whitened data's power that the source explains, from 0 to 1.
    doubts : tuple of str
        Notes without which the map would mislead. Each is one short sentence, with the
        consequence first.
    """

    values: np.ndarray
    threshold: float | None = None
    radius: float | None = None
    notes: tuple[str, ...] = ()
    fit: float | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Inverse(Method):
    """An inverse solver: ``function(problem, params)``.

    The function gets an `InverseProblem`. It returns an array of shape (n_sources,)
    with no negative value: an amplitude, not a power, unless `quantity` says otherwise.
    It may return an `InverseSolution` instead.

    Attributes
    ----------
    quantity : str
        What the values are, for the colour bar.
    threshold : float | None
        Sources above this value make up the extent, as 0.5 might for probabilities.
        None finds it for each map by Otsu's method.
    kernel : callable | None
        Makes resampling fast for a linear solver; see `linear`. Without it, `function`
        is called for every draw.
    """

    kind: ClassVar[str] = "inverse"

    quantity: str = "amplitude"
    threshold: float | None = None
    kernel: Callable[[InverseProblem, Any], np.ndarray] | None = None

    @classmethod
    def linear(
        cls, *, kernel: Callable[[InverseProblem, Any], np.ndarray], **fields: Any
    ) -> Inverse:
        """Declare a linear solver by its kernel alone.

        Its map is the root mean square of each source's current, with a maximum of 1.

        Parameters
        ----------
        kernel : callable
            ``kernel(problem, params)`` gives the array of shape (n_sources,
            n_orientations, n_channels) that takes data to currents. It is called once
            for many data sets, so ``problem.data`` is empty.
        **fields
            The other attributes, without `function`.

        Returns
        -------
        solver : Inverse
        """

        def function(problem: InverseProblem, params: Any) -> np.ndarray:
            currents = kernel(problem, params) @ problem.data
            amplitude = np.linalg.norm(currents, axis=(1, 2))
            return amplitude / amplitude.max()

        fields = {"quantity": "relative amplitude"} | fields
        return cls(function=function, kernel=kernel, **fields)
