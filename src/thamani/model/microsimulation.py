"""Individual simulation."""

from __future__ import annotations

from typing import Literal

from thamani.model.markov import StateTransition


class Microsimulation(StateTransition):
    type: Literal["microsimulation"]
