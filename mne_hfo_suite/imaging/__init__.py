"""Spike ripples, SSD, inverse, extent and concordance."""

from ._ssd import Denoised, denoise_bursts

__all__ = ["Denoised", "denoise_bursts"]
