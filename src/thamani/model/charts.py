"""Charts that a model file declares."""

from __future__ import annotations

from thamani.model.fields import Spec


class ChartSpec(Spec):
    pass
