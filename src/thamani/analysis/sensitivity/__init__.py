"""Deterministic sensitivity analysis: tornadoes, one-way curves, two-way maps and threshold searches."""
