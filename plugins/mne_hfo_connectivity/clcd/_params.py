"""The parameters of ``clcd``, and the filters that follow from them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import param


@dataclass(frozen=True)
class Params:
    """Parameters of ``clcd``."""

    epoch: float = param(120.0, "Seconds of a Raw that are scored together.", above=0)
    threshold: float = param(
        0.8, "Share of the mean block maximum that marks a burst (alpha).", above=0
    )
    block: float = param(1.0, "Seconds in which one maximum is taken.", at_least=0.01)
    freq_step: float = param(10.0, "Hertz between the centre frequencies.", above=0)
    order: int = param(3, "Passes of the MBM filter.", at_least=1)
    cycles: float = param(5.0, "Cycles in five SDs of the narrow Gaussian.", above=0)
    sigma_wide: float = param(0.0075, "SD of the wide Gaussian, in seconds.", above=0)
    centre: bool = param(True, "Take the means off; False is the plain product.")
    diagonal: bool = param(True, "Count each channel's covariance with itself.")
    weights: Literal["sd", "equal"] = param(
        "sd", "Divide each frequency's matrix by the SD of its entries, or do not."
    )
    remove_mains: bool = param(True, "Subtract the mains harmonics that are present.")
    decimate: bool = param(True, "Bring fast recordings down to about 1000 Hz first.")

    def filters(self, band: tuple[float, float]) -> list[dsp.MBM]:
        """Give a filter at every step from the band's lower edge."""
        steps = np.arange(int((band[1] - band[0]) / self.freq_step + 1e-9) + 1)
        return [
            dsp.MBM(
                freq, order=self.order, cycles=self.cycles, sigma_wide=self.sigma_wide
            )
            for freq in (band[0] + self.freq_step * steps).tolist()
        ]
