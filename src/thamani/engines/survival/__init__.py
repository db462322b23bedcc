"""Survival curves, and the partitioned survival models that are made of them."""
