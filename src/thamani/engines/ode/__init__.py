"""Differential equation models."""
