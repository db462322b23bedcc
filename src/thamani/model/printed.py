"""A result that a study printed, to set ours beside."""

from __future__ import annotations

from thamani.model.fields import Spec


class Printed(Spec):
    pass
