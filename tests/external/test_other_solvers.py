"""`--solver` on numbers that the solvers' tolerances and files would spoil, and under an interrupt."""

import itertools
import json
import random
import signal
import subprocess
import time

import pytest
from harness import ENVIRONMENT, PQMC, pqmc
from pytest import approx

SOLVERS = ["highs", "cbc"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("gain", "load"), [(-8, 0), (0, -10), (-12, -12), (-5, 3), (13, 17)])
def test_a_knapsack_in_any_units(solver, gain, load, tmp_path):
    dice = random.Random(gain)
    gains, loads = ([dice.randint(10, 99) for _ in range(10)] for _ in range(2))
    (tmp_path / "m.pqm").write_text(f"""param g[1..10]: int = {gains}; param w[1..10]: int = {loads};
        var x[1..10]: binary; maximize sum(i in 1..10) g[i] * 1e{gain} * x[i];
        constraint sum(i in 1..10) w[i] * 1e{load} * x[i] <= 250e{load};""")
    packs = (p for p in itertools.product([0, 1], repeat=10) if sum(itertools.compress(loads, p)) <= 250)
    best = max(sum(itertools.compress(gains, pack)) for pack in packs)
    result = pqmc("solve", tmp_path / "m.pqm", "--solver", solver)
    assert result["status"] == "optimal"
    assert [result[key] / 10.0**gain for key in ("objective", "bound")] == approx([best, best])


@pytest.mark.parametrize("solver", SOLVERS)
def test_terms_that_no_scale_makes_visible_give_no_proof(solver, tmp_path):
    (tmp_path / "m.pqm").write_text("""var x[1..3]: binary; maximize 1e9*x[1] + 1e-9*x[2] + 2e-9*x[3];
        constraint x[1] + x[2] + x[3] <= 2;""")
    result = pqmc("solve", tmp_path / "m.pqm", "--solver", solver, "--no-presolve")
    assert (result["status"], result["bound"]) == ("numerical_trouble", None)
    assert "too far apart" in result["hint"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_large_values_keep_their_digits(solver, tmp_path):
    (tmp_path / "m.pqm").write_text("""var x: real in 0..1e6; var y: real in 0..1e6; var z: binary;
        minimize x + y + z; constraint 7*x - 3*y == 0.5 + z; constraint 3*x + 11*y >= 2345678.9;""")
    result = pqmc("solve", tmp_path / "m.pqm", "--solver", solver)
    assert result["status"] == "optimal"
    assert result["objective"] == approx((10 * 2345678.9 + 4) / 86, rel=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_interrupt_keeps_the_solution(solver, tmp_path):
    """Any point of this market split is a solution, and its proof takes hours."""
    dice = random.Random(1)
    rows = [[dice.randint(0, 99) for _ in range(60)] for _ in range(7)]
    (tmp_path / "m.pqm").write_text(f"""param a[1..7, 1..60]: int = {rows};
        var x[1..60]: binary; var s[1..7]: real in 0..9999; minimize sum(r in 1..7) s[r];
        constraint c[r in 1..7]: s[r] + sum(j in 1..60) a[r, j] * x[j] == (sum(j in 1..60) a[r, j]) div 2;""")
    command = [PQMC, "solve", tmp_path / "m.pqm", "--solver", solver, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=ENVIRONMENT, text=True, **pipes) as process:
        assert "running" in process.stderr.readline()
        time.sleep(3)
        process.send_signal(signal.SIGTERM)
        result = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, result["status"], result["bound"]) == (130, "interrupted", None)
    assert result["objective"] is not None
