"""Analyses. None knows which kind of model it is running."""
