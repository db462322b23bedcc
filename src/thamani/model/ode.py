"""Differential equation models."""

from __future__ import annotations

from typing import Literal

from thamani.model.structure import Timed


class Ode(Timed):
    type: Literal["ode"]
