"""Calibration: the values of parameters with which a model meets its targets."""
