"""Survival curves."""

from __future__ import annotations

from thamani.model.fields import Spec


class Curve(Spec):
    pass
