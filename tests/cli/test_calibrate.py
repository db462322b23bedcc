"""thamani calibrate, as a user runs it."""

import json
from pathlib import Path

import numpy as np
import pytest

from thamani.cli.main import run_command
from thamani.runner.opening import open_model

MODEL = """\
format: 1
outcomes: {deaths: {kind: burden}}
parameters:
  p_die: 0.3  # a guess
tables: {scale: scale.csv}
strategies: {Usual care: {}}
models:
  care:
    type: tree
    branches:
      Dies: {probability: p_die, add: {deaths: scale(0)}}
      Lives: {probability: rest}
calibration:
  parameters: {p_die: "beta(2, 3)"}
  targets:
    Deaths: {formula: deaths, error: binomial, observed: 30, out_of: 200}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "m.yaml").write_text(MODEL)
    (tmp_path / "scale.csv").write_text("age,scale\n0,1\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def json_of(capsys, *words, status=0):
    capsys.readouterr()
    assert run_command([*words, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def test_json_alone_writes_no_file(folder, capsys):
    result = json_of(capsys, "calibrate", "m.yaml", "--draws", "3000", "--seed", "7")
    assert (result["draws"], result["seed"], result["warnings"]) == (3000, 7, [])
    assert result["parameters"]["p_die"]["mean"] == pytest.approx(32 / 205, abs=0.002)
    assert sorted(path.name for path in folder.iterdir()) == ["m.yaml", "scale.csv"]


def test_the_draws_feed_a_run_of_the_copy_and_the_original_is_untouched(folder, capsys):
    assert run_command(["calibrate", "m.yaml", "--draws", "300"]) == 0
    copy = str(Path("m-calibration", "m-calibrated.yaml"))
    assert f'thamani run "{copy}"' in capsys.readouterr().out
    assert (folder / "m.yaml").read_text() == MODEL
    assert "within the 95% interval of the target" in (folder / "m-calibration/report.html").read_text("utf-8")
    draws = np.loadtxt(folder / "m-calibration/posterior.csv", skiprows=1)
    run = json_of(capsys, "run", copy, "--draws", "300")
    assert run["psa"]["mean"]["Usual care"]["deaths"] == pytest.approx(draws.mean(), rel=1e-12)
    assert run["base"]["Usual care"]["deaths"] == pytest.approx(31 / 203, abs=1e-4)


def test_data_in_the_output_folder_stay_the_users_own(folder, capsys):
    json_of(capsys, "calibrate", "m.yaml", "--out", ".")
    (folder / "m.yaml").write_text(MODEL.replace("tables: {scale: scale.csv}\n", "").replace("scale(0)", "1"))
    json_of(capsys, "calibrate", "m.yaml", "--out", ".")
    assert (folder / "scale.csv").exists()


def test_a_users_file_of_the_same_name_is_not_replaced(folder, capsys):
    (folder / "posterior.csv").write_text("mine")
    (error,) = json_of(capsys, "calibrate", "m.yaml", "--out", ".", status=2)["errors"]
    assert "not made by Thamani" in error["cause"]
    assert (folder / "posterior.csv").read_text() == "mine"


def test_the_malaria_example_recovers_the_values_it_ships_with(capsys):
    result = json_of(capsys, "calibrate", "malaria-chemoprevention")
    parameters = open_model("malaria-chemoprevention").parameters
    shipped = {name: p.value.number for name, p in parameters.items() if p.evidence == "calibrated"}
    assert len(shipped) == 6
    assert {name: fitted["best"] for name, fitted in result["parameters"].items()} == pytest.approx(shipped, rel=0.005)
    assert result["warnings"] == []
