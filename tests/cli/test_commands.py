import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from thamani.cli.main import run_command
from thamani.examples import example_paths, starter_paths

TINY = """
title: "[bold]<b>=1+1"
outcomes: {cost: {kind: cost}, dalys: {kind: burden}}
parameters: {price: {value: 10, distribution: gamma(100, 0.1)}, paid: 0, burden: 3}
strategies: {"[red]Old": {}, New: {set: {paid: price, burden: 1}}}
scenarios: {Dear: {set: {price: 1000}}}
models: {m: {type: tree, add: {cost: paid, dalys: burden}}}
analysis: {thresholds: [50], draws: 200}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.yaml").write_text(TINY)
    return tmp_path


def json_of(capsys, *words, status=0):
    assert run_command([*words, "--json"]) == status
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_json_has_the_promised_keys_and_writes_nothing(capsys, folder):
    results = json_of(capsys, "run", "tiny.yaml")
    assert results["base"] == {"[red]Old": {"cost": 0, "dalys": 3}, "New": {"cost": 10, "dalys": 1}}
    promised = {"strategy": "New", "cost": 10, "effect": 1, "status": "frontier", "icer": 5}
    assert promised.items() <= results["ranking"][1].items()
    psa = results["psa"]
    assert (psa["draws"], psa["mean"]["New"]["dalys"], psa["sd"]["New"]["dalys"]) == (200, 1, 0)
    promised = {"value": 50, "best": "New", "probability": {"[red]Old": 0, "New": 1}, "evpi": 0}
    assert promised.items() <= psa["thresholds"][0].items()
    assert results["warnings"] == []
    assert [path.name for path in folder.iterdir()] == ["tiny.yaml"]


def test_flags_change_the_run(capsys):
    assert json_of(capsys, "run", "tiny.yaml", "--draws", "0")["psa"] is None
    fixed = json_of(capsys, "run", "tiny.yaml", "--set", "price=40", "burden=5")
    assert (fixed["ranking"][1]["icer"], fixed["psa"]["sd"]["New"]["cost"]) == (10, 0)
    assert json_of(capsys, "run", "tiny.yaml", "--scenario", "Dear")["psa"]["thresholds"][0]["best"] == "[red]Old"
    means = [json_of(capsys, "run", "tiny.yaml", "--seed", seed)["psa"]["mean"] for seed in "112"]
    assert means[0] == means[1] != means[2]


def test_run_prints_the_decision_and_writes_a_folder_that_keeps_the_users_files(capsys, folder):
    (folder / "tiny").mkdir()
    (folder / "tiny" / "notes.txt").write_text("mine")
    assert run_command(["run", "tiny.yaml", "--word", "--workbook"]) == 0
    printed = capsys.readouterr().out
    assert "[bold]<b>=1+1" in printed and "[red]Old" in printed and 'choose "New"' in printed
    for name in ("results.json", "report.docx", "results.xlsx", "tables/ranking.csv", "figures/plane.svg"):
        assert (folder / "tiny" / name).stat().st_size
    assert "<b>=1+1" not in (folder / "tiny" / "report.html").read_text("utf-8")
    (folder / "tiny" / "report.html").write_text("edited")
    assert run_command(["run", "tiny.yaml"]) == 2
    assert [(folder / "tiny" / name).read_text() for name in ("notes.txt", "report.html")] == ["mine", "edited"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "tinny.yaml"], 'Did you mean "tiny.yaml"'),
        (["run", "ghana-burkit"], 'Did you mean "ghana-burkitt"'),
        (["run", "."], "no model file"),
        (["run", "tiny.yaml", "--set", "price"], "NAME=VALUE"),
        (["run", "tiny.yaml", "--set", "price=1,5"], "comma"),
        (["run", "tiny.yaml", "--set", "price=1", "--set", "price=2"], "twice"),
        (["run", "tiny.yaml", "--draws", "1e12"], "10,000,000"),
        (["run", "tiny.yaml", "--scenario", "dear"], 'Did you mean "Dear"'),
        (["run", "tiny.yaml", "--out", "tiny.yaml"], "a folder is needed"),
        (["new", "markov", "tiny.yaml"], "already exists"),
        (["new", "marcov"], 'Did you mean "markov"'),
        (["analyse", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_exits_2_with_a_message(capsys, words, message):
    assert run_command(words) == 2
    assert message in capsys.readouterr().err
    assert Path("tiny.yaml").read_text() == TINY


def test_errors_are_json_too(capsys):
    Path("tiny.yaml").write_text(TINY.replace("paid: 0", "paid: zero"))
    (error,) = json_of(capsys, "run", "tiny.yaml", status=2)["errors"]
    assert (error["file"], error["line"], error["cause"]) == ("tiny.yaml", 4, 'nothing is named "zero"')


@pytest.mark.parametrize("kind", starter_paths())
def test_each_starter_runs_and_passes_its_audit(capsys, kind):
    assert run_command(["new", kind, "mine.yaml"]) == 0
    capsys.readouterr()
    results = json_of(capsys, "run", "mine.yaml", "--draws", "200")
    assert len(results["ranking"]) > 1
    assert run_command(["check", "mine.yaml", "--draws", "200"]) == 0


def test_examples_are_listed_and_can_be_copied(capsys):
    assert [row["name"] for row in json_of(capsys, "examples")["examples"]] == list(example_paths())
    assert run_command(["new", "sick-sicker"]) == 0
    assert Path("sick-sicker.yaml").read_bytes() == example_paths()["sick-sicker"].read_bytes()


def test_analyse_gives_the_same_decision_as_the_model_that_made_the_draws(capsys, folder):
    import thamani

    results = thamani.load("sick-sicker").run(draws=500)
    table = results.draws.set_axis([f"{outcome}_{name}" for outcome, name in results.draws.columns], axis=1)
    table.join(results.parameter_draws).to_csv("draws.csv")
    outside = json_of(capsys, "analyse", "draws.csv", "--threshold", "50000", "100000", "150000", "--out", "seen")
    for ours, theirs in zip(results.to_json()["psa"]["thresholds"], outside["psa"]["thresholds"], strict=True):
        assert (ours["best"], ours["probability"]) == (theirs["best"], theirs["probability"])
        assert ours["evpi"] == pytest.approx(theirs["evpi"])
    assert (folder / "seen" / "report.html").is_file()


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], ["numpy", "pydantic", "rich"]),
        (["run", "ghana-burkitt", "--json", "--draws", "0"], ["numba", "pandas", "matplotlib", "scipy.stats"]),
    ],
)
def test_light_commands_import_nothing_heavy(words, unwanted):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "thamani", *words], capture_output=True, text=True)
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "argparse" in imported
    assert not imported & set(unwanted)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_a_run_and_leaves_the_earlier_output(folder):
    (folder / "out").mkdir()
    (folder / "out" / "earlier.txt").write_text("whole")
    Path("slow.yaml").write_text(
        example_paths()["sick-sicker"].read_text("utf-8").replace("cycles: 75", "cycles: 20000")
    )
    # The child says when it has begun to sample, so that the signal arrives mid-run.
    script = (
        "import signal, sys; from thamani.cli import main; from thamani.runner.blocks import Execution\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "Execution.report = lambda _, task, done, __: done and task == 'Sampling' and print('begun', flush=True)\n"
        "sys.exit(main.main())"
    )
    command = [sys.executable, "-c", script, "run", "slow.yaml", "--draws", "5000000", "--out", "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        assert child.stdout.readline() == "begun\n"
        child.send_signal(signal.SIGINT)
        errors = child.communicate()[1]
        watchdog.cancel()
    assert (child.returncode, "Traceback" in errors) == (130, False)
    assert [path.name for path in (folder / "out").iterdir()] == ["earlier.txt"]


def test_only_the_first_run_says_that_it_is_compiling(folder):
    command = [sys.executable, "-m", "thamani", "run", "sick-sicker", "--json", "--draws", "0"]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}
    first, second = (subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2))
    assert ("Compiling" in first.stderr, second.stderr) == (True, "")
    assert json.loads(first.stdout) == json.loads(second.stdout)
