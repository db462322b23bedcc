"""The deterministic sensitivity analyses that a model file asks for."""

from __future__ import annotations

from thamani.model.fields import Spec


class Sensitivity(Spec):
    pass
