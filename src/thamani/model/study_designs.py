"""The designs of study whose information can be valued, and what each must be given."""

from __future__ import annotations

from collections.abc import Iterator

from thamani.problems import suggest

ARMS = {"binary": (1,), "two-arm binary": (2,), "normal": (1, 2), "count": (1, 2)}


def design_faults(design: str, arms: int, *, has_sd: bool, has_exposure: bool) -> Iterator[tuple[str, str]]:
    """Each cause with its remedy."""
    if design not in ARMS:
        yield f'there is no study design called "{design}"', suggest(str(design), ARMS)
        return
    if arms not in ARMS[design]:
        allowed = " or ".join(map(str, ARMS[design]))
        yield f"a {design} study informs {allowed} parameter(s), not {arms}", "Give one parameter for each arm."
    if design == "normal" and not has_sd:
        yield "a normal study needs an sd", "Give sd: the standard deviation between participants."
    if design != "normal" and has_sd:
        yield f"a {design} study has no use for sd", "Remove it, or choose the normal design."
    if design != "count" and has_exposure:
        yield f"a {design} study has no use for exposure", "Remove it, or choose the count design."
