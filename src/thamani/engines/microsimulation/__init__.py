"""Individual simulation of state-transition models."""
