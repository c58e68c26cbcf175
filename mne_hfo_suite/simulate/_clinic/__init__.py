"""Scalp EEG as clinics record it: spikes, their mimics, muscle and an amplifier."""

from ._recording import clinical_scalp

__all__ = ["clinical_scalp"]
