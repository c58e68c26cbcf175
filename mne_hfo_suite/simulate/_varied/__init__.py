"""Channels as varied as patients: many shapes of event, backgrounds and amplifiers."""

from ._recording import SHAPES, varied

__all__ = ["SHAPES", "varied"]
