"""Reference files that their licences keep out of this repository. A test that needs one is skipped without it."""

from pathlib import Path

import pytest

_SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(relative):
    path = _SHARED / relative
    if not path.exists():
        pytest.skip(f"the reference file {relative} is not in a folder named shared beside the checkout")
    return path
