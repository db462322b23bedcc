"""The Sick-Sicker model three ways: in Thamani, in heormodel and in hand-written NumPy.

The peers take Thamani's parameter draws and give (costs, QALYs), each shaped (strategy, draw).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from thamani.examples import example_paths
from thamani.model.model import Model
from thamani.runner.opening import open_dict

CYCLES = 75
STRATEGIES = {"Standard of care": (0, 0), "A": (1, 0), "B": (0, 1), "A and B": (1, 1)}
AGEING = np.exp(0.06 * np.arange(CYCLES))  # the death rate, relative to the first year's

Draws = Mapping[str, np.ndarray]


def thamani_model(by_age: bool) -> Model:
    data = YAML(typ="safe").load(example_paths()["sick-sicker"])
    data = {key: data[key] for key in ("outcomes", "parameters", "strategies", "models")}
    if by_age:
        illness = data["models"]["illness"]
        data["tables"] = {"ageing": {"rows": list(enumerate(AGEING.tolist()))}}
        illness["define"] |= {
            "death_rate": "r_HD * ageing(time)",
            "dies_healthy": "rate_to_probability(death_rate)",
            "dies_sick": "rate_to_probability(death_rate * hr_S1)",
        }
        illness["states"]["Sicker"]["to"]["Dead"] = {"rate": "death_rate * hr_S2"}
    return open_dict(data)


def heormodel_totals(draws: Draws, by_age: bool) -> np.ndarray:
    import pandas as pd
    from heormodel.models.markov import CohortSpec, MarkovModel

    def specify(row: Any, strategy: str) -> CohortSpec:
        on_a, on_b = STRATEGIES[strategy]
        rate = row["r_HD"] * (AGEING if by_age else 1)
        healthy, sick, sicker = np.exp(-rate), np.exp(-rate * row["hr_S1"]), np.exp(-rate * row["hr_S2"])
        onset, recovery = 1 - np.exp(-row["r_HS1"]), 1 - np.exp(-row["r_S1H"])
        worsening = 1 - np.exp(-row["r_S1S2"] * (row["hr_S1S2_trtB"] if on_b else 1))
        matrix = np.zeros((*np.shape(rate), 4, 4))
        matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 0, 3] = healthy * (1 - onset), healthy * onset, 1 - healthy
        matrix[..., 1, 0], matrix[..., 1, 1] = sick * recovery, sick * (1 - recovery - worsening)
        matrix[..., 1, 2], matrix[..., 1, 3] = sick * worsening, 1 - sick
        matrix[..., 2, 2], matrix[..., 2, 3], matrix[..., 3, 3] = sicker, 1 - sicker, 1
        treatment = (row["c_trtA"] if on_a else 0) + (row["c_trtB"] if on_b else 0)
        costs = np.array([row["c_H"], row["c_S1"] + treatment, row["c_S2"] + treatment, 0])
        return CohortSpec(matrix, costs, np.array([row["u_H"], row["u_trtA" if on_a else "u_S1"], row["u_S2"], 0]))

    engine = MarkovModel(
        states=("H", "S1", "S2", "D"), interventions=list(STRATEGIES), transitions_and_rewards=specify, n_cycles=CYCLES
    )
    outcomes = engine.evaluate(pd.DataFrame(dict(draws)).rename_axis("iteration"))
    return np.array([outcomes.costs_wide()[list(STRATEGIES)].T, outcomes.effects_wide()[list(STRATEGIES)].T])


def numpy_totals(draws: Draws, by_age: bool) -> np.ndarray:
    """As a careful NumPy user would write it: in cache-sized blocks, with one trace for strategies that share it."""
    size, block = len(draws["r_HD"]), 8192
    totals = np.empty((2, len(STRATEGIES), size))
    for start in range(0, size, block):
        p = {name: values[start : start + block] for name, values in draws.items()}
        years = [_discounted_years(p, on_b, by_age) for on_b in (0, 1)]
        for row, (on_a, on_b) in enumerate(STRATEGIES.values()):
            healthy, sick, sicker = years[on_b]
            treatment = on_a * p["c_trtA"] + on_b * p["c_trtB"]
            cost = healthy * p["c_H"] + sick * (p["c_S1"] + treatment) + sicker * (p["c_S2"] + treatment)
            qalys = healthy * p["u_H"] + sick * p["u_trtA" if on_a else "u_S1"] + sicker * p["u_S2"]
            totals[:, row, start : start + block] = cost, qalys
    return totals


def _discounted_years(p: Draws, on_b: int, by_age: bool) -> np.ndarray:
    weights = np.where(np.arange(CYCLES + 1) % 2, 2 / 3, 4 / 3)
    weights[[0, -1]] = 1 / 3
    weights /= 1.03 ** np.arange(CYCLES + 1)
    onset, recovery = -np.expm1(-p["r_HS1"]), -np.expm1(-p["r_S1H"])
    worsening = -np.expm1(-p["r_S1S2"] * (p["hr_S1S2_trtB"] if on_b else 1))
    stay_healthy, stay_sick = 1 - onset, 1 - recovery - worsening
    healthy, sick, sicker = np.ones_like(onset), np.zeros_like(onset), np.zeros_like(onset)
    years = np.array([healthy, sick, sicker]) * weights[0]
    for cycle in range(CYCLES):
        if by_age or cycle == 0:
            rate = -p["r_HD"] * AGEING[cycle]
            lives = np.exp(rate), np.exp(rate * p["hr_S1"]), np.exp(rate * p["hr_S2"])
        healthy, sick, sicker = healthy * lives[0], sick * lives[1], sicker * lives[2]
        sicker += sick * worsening
        healthy, sick = healthy * stay_healthy + sick * recovery, healthy * onset + sick * stay_sick
        for total, state in zip(years, (healthy, sick, sicker), strict=True):
            total += weights[cycle + 1] * state
    return years
