"""Partitioned survival models."""

from __future__ import annotations

from typing import Literal

from thamani.model.markov import Cycled


class PartitionedSurvival(Cycled):
    type: Literal["partitioned_survival"]
