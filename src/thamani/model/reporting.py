"""What the CHEERS checklist needs and the model cannot tell."""

from __future__ import annotations

from thamani.model.fields import Spec


class Reporting(Spec):
    pass
