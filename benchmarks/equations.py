"""Two transmission models in Thamani and in its peers, all by Dormand and Prince's method at a tolerance of 1e-8.

The peers take Thamani's parameter draws and give (costs, effects), each shaped (strategy, draw).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from thamani.model.model import Model
from thamani.runner.opening import open_model, open_text

TOLERANCE = 1e-8
FORCE = math.log(1.03)  # discounting at 3% a year, as a continuous rate
ROUNDS = ((0, 0, 0), (20, 0.85, 0), (40, 0.85, 0), (20, 0.85, 0.2))  # how many, and children's and adults' coverage
SEIRS_YEARS = 10
SEIRS_START = (99_990.0, 0.0, 10.0, 0.0)
VACCINATION = {"No vaccination": 0.0, "Vaccination": 0.5}  # a year
SEIRS = """
outcomes:
  cost: {kind: cost, discount: 3%}
  qalys: {kind: benefit, discount: 3%}
parameters:
  beta: {distribution: "gamma(100, 0.3)"}
  sigma: {distribution: "gamma(100, 0.26)"}
  gamma: {distribution: "gamma(100, 0.12)"}
  waning: {distribution: "gamma(50, 0.01)"}
  c_case: {distribution: "gamma(25, 4)"}
  c_dose: {distribution: "gamma(25, 0.8)"}
  u_ill: {distribution: "beta(60, 40)"}
  vaccination: 0
strategies:
  No vaccination: {}
  Vaccination: {set: {vaccination: 0.5}}
models:
  spread:
    type: ode
    horizon: 10 years
    start: {S: 99990, E: 0, I: 10, R: 0}
    flows:
      - {from: S, to: E, rate: beta * S * I / (S + E + I + R), infection: true, add: {cost: c_case}}
      - {from: E, to: I, rate: sigma * E}
      - {from: I, to: R, rate: gamma * I}
      - {from: R, to: S, rate: waning * R}
      - {from: S, to: R, rate: vaccination * S, add: {cost: c_dose}}
    per_year: {qalys: S + E + R + u_ill * I}
"""

Draws = Mapping[str, np.ndarray]


def roundworm_model() -> Model:
    return open_model("roundworm-deworming")


def seirs_model() -> Model:
    return open_text(SEIRS)


def roundworm_solve_ivp(draws: Draws) -> np.ndarray:
    """A loop over draws, with scalar arithmetic and one equilibrium for all strategies."""
    columns = (draws[name].tolist() for name in ("R0", "k", "c_school_dose", "adult_cost_ratio"))
    return np.array([_roundworm_draw(*row) for row in zip(*columns, strict=True)]).T


def _roundworm_draw(r0: float, k: float, dose: float, adult_ratio: float) -> list[tuple[float, float]]:
    from scipy.integrate import solve_ivp
    from scipy.optimize import fsolve
    from scipy.special import betainc

    def fertile_eggs(burden: float) -> float:
        crowding = 1 + burden * 0.07 / k
        return (1 - (crowding / (1 + burden * 1.07 / k)) ** (k + 1)) * burden / crowding ** (k + 1)

    def disability(burden: float) -> float:
        share = k / (k + burden)
        return 0.01 * (1 - betainc(k, 15, share)) + 0.14 * (1 - betainc(k, 30, share))

    def slopes(time: float, values: np.ndarray) -> list[float]:
        children, adults, eggs = values[:3].tolist()
        laid = (fertile_eggs(children) * 0.2 + fertile_eggs(adults) * 0.7 / 3) / (0.4 + 0.7 / 3)
        dalys = (30_000 * disability(children) + 70_000 * disability(adults)) * math.exp(-FORCE * time)
        return [2 * eggs - children, eggs - adults, 5 * (r0 * laid - eggs), dalys]

    start = fsolve(lambda values: slopes(0, values)[:3], [10, 5, 5], xtol=1e-10)
    totals = []
    for rounds, children, adults in ROUNDS:
        values, cost, times = np.append(start, 0), 0.0, np.linspace(0, 20, max(rounds, 1) + 1)
        for time, following in pairwise(times):
            cost += dose * (30_000 * children + 70_000 * adults * adult_ratio) * math.exp(-FORCE * time)
            values = values * (1 - 0.95 * children, 1 - 0.95 * adults, 1, 1)
            values = solve_ivp(slopes, (time, following), values, rtol=TOLERANCE, atol=TOLERANCE).y[:, -1]
        totals.append((cost, values[3]))
    return totals


def seirs_heormodel(draws: Draws) -> np.ndarray:
    import pandas as pd
    from heormodel.models.ode import ODEModel, ODESpec

    def specify(row: Any, strategy: str) -> ODESpec:
        beta, sigma, gamma, waning = (float(row[name]) for name in ("beta", "sigma", "gamma", "waning"))
        vaccination = VACCINATION[strategy]

        def slopes(time: float, values: np.ndarray) -> np.ndarray:
            s, e, i, r = values.tolist()
            infected, immunised = beta * s * i / (s + e + i + r), vaccination * s - waning * r
            return np.array([-infected - immunised, infected - sigma * e, sigma * e - gamma * i, gamma * i + immunised])

        def priced(time: float, values: np.ndarray) -> np.ndarray:
            s, e, i, r = values.tolist()
            return np.array([beta * s * i / (s + e + i + r), vaccination * s])

        utilities, prices = np.array([1, 1, row["u_ill"], 1]), np.array([row["c_case"], row["c_dose"]])
        return ODESpec(slopes, np.array(SEIRS_START), np.zeros(4), utilities, priced, prices, np.zeros(2))

    engine = ODEModel(
        states=("S", "E", "I", "R"),
        interventions=list(VACCINATION),
        dynamics_and_rewards=specify,
        horizon=SEIRS_YEARS,
        discount_rate=FORCE,
        rtol=TOLERANCE,
        atol=TOLERANCE,
    )
    outcomes = engine.evaluate(pd.DataFrame(dict(draws)).rename_axis("iteration"))
    return np.array([outcomes.costs_wide()[list(VACCINATION)].T, outcomes.effects_wide()[list(VACCINATION)].T])


def seirs_numpy(draws: Draws) -> np.ndarray:
    """As a careful NumPy user would write it: cache-sized blocks, in which every draw has its own step."""
    size, block = len(draws["beta"]), 2048
    totals = np.empty((2, len(VACCINATION), size))
    for start in range(0, size, block):
        part = {name: column[start : start + block] for name, column in draws.items()}
        for strategy, vaccination in enumerate(VACCINATION.values()):
            totals[:, strategy, start : start + block] = _seirs_block(part, vaccination)
    return totals


def _seirs_block(draws: Draws, vaccination: float) -> np.ndarray:
    from scipy.integrate import RK45

    def slopes(time: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
        s, e, i, r = values[:4]
        infected, ill, recovered = draws["beta"] * s * i / (s + e + i + r), draws["sigma"] * e, draws["gamma"] * i
        doses, factor = vaccination * s, np.exp(-FORCE * time)
        immunised = doses - draws["waning"] * r
        out[0], out[1], out[2], out[3] = -infected - immunised, infected - ill, ill - recovered, recovered + immunised
        out[4] = factor * (draws["c_case"] * infected + draws["c_dose"] * doses)
        out[5] = factor * (s + e + r + draws["u_ill"] * i)

    size = len(draws["beta"])
    values, time, step = np.outer([*SEIRS_START, 0, 0], np.ones(size)), np.zeros(size), np.full(size, 1e-3)
    stages = np.empty((7, 6, size))
    slopes(time, values, stages[0])
    while (time < SEIRS_YEARS).any():
        step = np.minimum(step, SEIRS_YEARS - time)
        for stage, (node, weights) in enumerate(zip([*RK45.C[1:], 1], [*RK45.A[1:], RK45.B], strict=True), 1):
            new = values + step * np.tensordot(weights[:stage], stages[:stage], 1)
            slopes(time + node * step, new, stages[stage])
        allowed = TOLERANCE * (1 + np.maximum(np.abs(values), np.abs(new)))
        error = np.sqrt(np.mean((step * np.tensordot(RK45.E, stages, 1) / allowed) ** 2, axis=0))
        accepted = error <= 1
        values, stages[0] = np.where(accepted, new, values), np.where(accepted, stages[6], stages[0])
        time = time + accepted * step
        step = step * np.clip(0.9 * (error + 1e-10) ** -0.2, 0.2, 10)
    return values[4:]
