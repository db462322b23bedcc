"""Short ways to build and run models in tests."""

import textwrap

import pytest

from thamani.analysis.run import Run
from thamani.problems import InputError
from thamani.runner.blocks import LOCAL
from thamani.runner.opening import open_text
from thamani.runner.values import Batch


def model_of(text):
    return open_text(textwrap.dedent(text).lstrip("\n"))


def run_of(text, draws=0, **options):
    return Run(model_of(text), asked_draws=draws, **options)


def run_values(model, values, execution=LOCAL, *, probes=(), tolerate=False):
    return Batch(model, list(values), probes)(values, execution, tolerate=tolerate)


def base_of(run, outcome):
    """Each strategy's base-case total."""
    return run.base.outcomes[outcome][:, 0].tolist()


def refusal_of(text, draws=0):
    """The error that opening and running a faulty model gives."""
    with pytest.raises(InputError) as caught:
        run = run_of(text, draws)
        run.base, run.sample  # noqa: B018
    return caught.value
