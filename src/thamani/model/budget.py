"""Population and budget impact."""

from __future__ import annotations

from thamani.model.fields import Spec


class Budget(Spec):
    pass
