"""Models that can be made ten times as large in one way."""

from __future__ import annotations

from typing import Any

from thamani.runner.draws import run_draws
from thamani.runner.opening import open_dict


def _run(structure: dict[str, Any], draws: int) -> None:
    model = {
        "outcomes": {"cost": {"kind": "cost", "discount": "3%"}},
        "parameters": {"p": {"distribution": "beta(20, 80)"}, "c": {"distribution": "gamma(25, 4)"}, "rr": 1},
        "strategies": {"Old": {}, "New": {"set": {"rr": 0.8}}},
        "models": {"m": structure},
    }
    run_draws(open_dict(model), draws, 1)


def cohort(draws: int = 100_000, cycles: int = 100, states: int = 10) -> None:
    """A ring of states, each with its own chance of moving on and its own cost."""

    def state(number: int) -> dict[str, Any]:
        return {"per_year": {"cost": f"c + {number}"}, "to": {(number + 1) % states: f"p * rr / (1 + {number}%)"}}

    _run({"type": "markov", "cycles": cycles, "start": {0: 1}, "states": {n: state(n) for n in range(states)}}, draws)


def tree(leaves: int = 500, draws: int = 50_000) -> None:
    def node(first: int, count: int) -> dict[str, Any]:
        if count == 1:
            return {"add": {"cost": f"c + {first}"}}
        half = count // 2
        yes = {"probability": f"p * rr / (1 + {first + half}%)", **node(first, half)}
        return {"branches": {"Yes": yes, "No": {"probability": "rest", **node(first + half, count - half)}}}

    _run({"type": "tree", **node(0, leaves)}, draws)
