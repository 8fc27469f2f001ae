"""Signals, kills, and parts under GNU parallel."""

import json
import random
import signal
import subprocess
import time

import pyomo.environ as pyo
import pytest
from harness import CORPUS, ON_PATH, PQMC, ROOT, pqmc
from pytest import approx

MODELS = [
    ["std:labs", "-D", "n=30"],
    [CORPUS / "kcluster/kcluster80_050_20_1.lp"],
    [CORPUS / "box/n10-m50-signed.pip"],
]


def start(*arguments, on_hang_up=signal.SIG_DFL):
    return subprocess.Popen(
        [PQMC, "solve", *map(str, arguments), "--json"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, on_hang_up),
    )


def wait_for(path):
    for _ in range(3000):
        if path.exists():
            return
        time.sleep(0.01)
    raise AssertionError(f"{path} never appeared")


@pytest.mark.parametrize("model", MODELS)
def test_gnu_parallel_gives_the_single_result(model, tmp_path):
    folder = tmp_path / "the parts"
    subprocess.run([ROOT / "examples/parallel.sh", "16", folder, *model], env=ON_PATH, check=True)
    merged, single = pqmc("merge", *folder.glob("*.json")), pqmc("solve", *model)
    assert merged["status"] == single["status"] == "optimal"
    assert (merged["objective"], merged["bound"]) == approx((single["objective"], single["bound"]), rel=2e-6)


def test_gnu_parallel_leaves_braces_in_arguments_alone(tmp_path):
    folder, model = tmp_path / "{1} {}", tmp_path / "m.pqm"
    model.write_text("set S; var x[S]: binary; maximize sum(i in S) i * x[i];")
    subprocess.run(
        [ROOT / "examples/parallel.sh", "2", folder, model, "-D", "S={3}"], env=ON_PATH, check=True
    )
    assert pqmc("merge", *folder.glob("*.json"))["bound"] == 3


def test_the_slurm_script_solves_its_task(tmp_path):
    for task in "12":
        command = [ROOT / "examples/slurm.sh", "2", tmp_path, *MODELS[0]]
        subprocess.run(command, env=ON_PATH | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    assert pqmc("merge", *tmp_path.glob("*.json"))["bound"] == 59


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_solve_with_its_result(number, tmp_path):
    process = start(CORPUS / "autocorr/bern60-60.pip", "-o", tmp_path / "out.json")
    wait_for(tmp_path / "out.json")
    process.send_signal(number)
    result = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["bound"] <= -350928 and result["objective"] is not None
    assert json.loads((tmp_path / "out.json").read_text()) == result


def test_nohup_protects_a_solve(tmp_path):
    flags = ["-o", tmp_path / "out.json", "--time-limit", 3]
    process = start("std:labs", "-D", "n=60", *flags, on_hang_up=signal.SIG_IGN)
    wait_for(tmp_path / "out.json")
    process.send_signal(signal.SIGHUP)
    assert json.loads(process.communicate(timeout=30)[0])["status"] == "time_limit"


def test_an_interrupt_under_ampl_gives_a_solution_that_the_modeling_tool_reads(tmp_path):
    model, n = pyo.ConcreteModel(), 40
    model.x = pyo.Var(range(n), domain=pyo.Binary)
    s = [2 * model.x[i] - 1 for i in range(n)]
    lags = (sum(s[i] * s[i + lag] for i in range(n - lag)) for lag in range(1, n))
    model.energy = pyo.Objective(expr=sum(each**2 for each in lags))
    model.write(str(tmp_path / "m.nl"))
    options = [f"output={tmp_path / 'out.json'}", "engine=sparse"]
    with subprocess.Popen([PQMC, tmp_path / "m", "-AMPL", *options]) as process:
        wait_for(tmp_path / "out.json")
        process.send_signal(signal.SIGINT)
    assert process.returncode == 0 and (tmp_path / "m.sol").read_text().endswith("objno 0 400\n")


def test_a_later_run_removes_the_temporary_file_of_a_killed_one_and_no_other(tmp_path):
    def drafts():
        return set(tmp_path.glob(".pqmc*"))

    flags = ["std:labs", "-D", "n=60", "--verbose", "--certificate", tmp_path / "proof"]
    with subprocess.Popen([PQMC, "solve", *flags], stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        in_use = drafts()
        pqmc("solve", "std:labs", "-o", tmp_path / "other.json")
        process.kill()
    assert len(in_use) == 1 and drafts() == in_use
    pqmc("solve", "std:labs", "-o", tmp_path / "other.json")
    assert not drafts()


def test_a_kill_loses_no_solution(tmp_path):
    model, path = CORPUS / "autocorr/bern60-60.pip", tmp_path / "out.json"
    process = start(model, "-o", path)
    wait_for(path)
    process.kill()
    process.communicate()
    assert pqmc("eval", model, path)["objective"] == json.loads(path.read_text())["objective"]


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (["std:labs", "-D", "n=37", "--engine", "eliminate"], 86),
        ([CORPUS / "maxcut/g05_100.0.lp", "--engine", "pqcr"], 1430),
        ([CORPUS / "boxqp/spar100-050-1.lp", "--threads", 1], 5490),
    ],
)
def test_killed_at_random_moments_and_resumed(model, optimum, tmp_path):
    rng = random.Random(1)
    for attempt in range(60):
        process = start(*model, "--checkpoint", tmp_path / "state")
        try:
            result = json.loads(process.communicate(timeout=rng.uniform(0.1, 0.4 + 0.15 * attempt))[0])
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()
            continue
        assert attempt > 0
        assert (result["status"], result["objective"]) == ("optimal", approx(optimum, rel=2e-6))
        return
    raise AssertionError("the resumed solves never finished")
