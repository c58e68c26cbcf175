"""Spike ripples, SSD, inverse, extent and concordance."""
