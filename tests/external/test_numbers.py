"""Scaling leaves an answer as it is. SCIP solves it as it should be written, and pqmc as it is."""

import csv
import math
import os
import random
import runpy
import subprocess
from decimal import Decimal

import pyscipopt
import pytest
from harness import PQMC, SHARED, pqmc
from pytest import approx

SEEDS = int(os.environ.get("PQMC_SEEDS", "120"))
REALS, SWITCHES = 3, 2
#: No switched constraint can be missed by more than this.
TIGHT_M = 200


def random_terms(rng, count, degree):
    return [
        (rng.randint(1, 30) / rng.choice([-10, 10]), rng.choices(range(REALS), k=rng.randint(1, degree)))
        for _ in range(count)
    ]


def value(terms, at):
    return sum(c * math.prod(at[i] for i in factors) for c, factors in terms)


class Twins:
    """One model in two wordings: reals between -2 and 2, and constraints that switches turn off."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.scip = pyscipopt.Model()
        self.lines, self.reals, self.words, self.point = [], [], [], []
        self.switches = [self.scip.addVar(vtype="B") for _ in range(SWITCHES)]
        self.lines += [f"var y{index}: binary;" for index in range(SWITCHES)]
        for index in range(REALS):
            self.add_real(index, is_scaled=seed % 4 in (1, 3), is_shifted=seed % 8 >= 4)
        self.big_m = 10 ** rng.randint(3, 9) if seed % 4 >= 2 else TIGHT_M
        for index in range(SWITCHES):
            self.add_row(rng.choice([1, 1, 2]), "<=", switch=index)
        for relation in rng.sample(["<=", "==", None, None], 2):
            if relation:
                self.add_row(rng.choice([1, 2]), relation)
        self.set_objective()

    def add_real(self, index, is_scaled, is_shifted):
        rng = self.rng
        lower, upper = rng.randint(-2, 0), rng.randint(1, 2)
        scale = Decimal(10) ** (rng.randint(-6, 6) * is_scaled)
        shift = scale * 10 ** rng.randint(0, 5) * is_shifted
        ends = f"{shift + scale * lower:f}..{shift + scale * upper:f}"
        self.words.append(f"((x{index} - {shift:f}) / {scale:f})")
        if rng.random() < 0.15:
            self.lines.append(f"var x{index}: real in {shift - scale * 10**6:f}..{shift + scale * 10**6:f};")
            self.lines.append(f"constraint: {lower} <= {self.words[index]} <= {upper};")
        else:
            self.lines.append(f"var x{index}: real in {ends};")
        self.reals.append(self.scip.addVar(lb=lower, ub=upper))
        self.point.append(rng.uniform(lower, upper))

    def text(self, terms):
        return " + ".join("*".join([str(c), *(self.words[i] for i in factors)]) for c, factors in terms)

    def add_row(self, degree, relation, switch=None):
        terms = random_terms(self.rng, 3, degree)
        side = round(value(terms, self.point) - self.rng.random() * (switch is not None), 3)
        body, text = value(terms, self.reals) - side, f"{self.text(terms)} - {side}"
        if switch is not None:
            body -= TIGHT_M * self.switches[switch]
            text += f" - {self.big_m} * y{switch}"
        self.scip.addCons(body <= 0 if relation == "<=" else body == 0)
        self.lines.append(f"constraint: 1e{self.rng.randint(-8, 8)} * ({text}) {relation} 0;")

    def set_objective(self):
        rng = self.rng
        terms, costs = (
            random_terms(rng, 6, rng.randint(1, 4)),
            [rng.randint(1, 30) / 10 for _ in self.switches],
        )
        carrier = self.scip.addVar(lb=None)
        self.scip.addCons(value(terms, self.reals) <= carrier)
        self.scip.setObjective(carrier + sum(c * y for c, y in zip(costs, self.switches, strict=True)))
        self.unit, self.constant = 10.0 ** rng.randint(-8, 8), rng.choice([0, 0, 10**6])
        switching = " + ".join(f"{cost} * y{index}" for index, cost in enumerate(costs))
        self.lines.append(f"minimize {self.unit!r} * ({self.text(terms)} + {switching} + {self.constant});")

    def optimum(self):
        self.scip.hideOutput()
        self.scip.setParams({"limits/gap": 1e-6, "limits/absgap": 1e-6, "numerics/feastol": 1e-8})
        self.scip.optimize()
        assert self.scip.getStatus() in ("optimal", "gaplimit", "infeasible")
        return None if self.scip.getStatus() == "infeasible" else self.scip.getObjVal()


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("engine", ["auto", "linear", "spatial"])
def test_big_m_and_scales_leave_the_optimum(seed, engine, tmp_path):
    twins, path = Twins(seed), tmp_path / "model.pqm"
    path.write_text("\n".join(twins.lines))
    expected = twins.optimum()
    result = pqmc("solve", path, "--engine", engine, "--threads", 1, "--time-limit", 30)
    assert result["status"] == ("infeasible" if expected is None else "optimal"), path.read_text()
    if expected is not None:
        found = result["objective"] / twins.unit - twins.constant
        assert found == approx(expected, rel=1e-4, abs=1e-4), path.read_text()
        assert result["relative_gap"] <= 1e-6


@pytest.mark.parametrize(
    "folder",
    ["numbers", "choice", "bounds", "data", "formats", "as-written", "tables", "linear", "functions", "jobs"],
)
def test_the_known_faults_are_gone(folder):
    check = [SHARED / "faults" / "check", folder]
    finished = subprocess.run(check, capture_output=True, text=True, env=os.environ | {"PQMC": str(PQMC)})
    assert finished.stdout.endswith(" passed, 0 failed\n"), finished.stdout + finished.stderr


@pytest.mark.parametrize("model", ["lotsize.pqm", "ladder.pqm", "flexible-job-shop.pqm", "golomb.pqm"])
def test_everyday_plans_are_proved(monkeypatch, model):
    monkeypatch.setenv("PQMC", str(PQMC))
    faults = SHARED / "faults"
    (row,) = (
        row
        for row in csv.DictReader((faults / "index.csv").open())
        if model in row["command"] and row["folder"] == "planning"
    )
    is_right, answer = runpy.run_path(str(faults / "check"))["run"](faults, row, seconds=120)
    assert is_right, answer


@pytest.mark.parametrize("attempt", range(3))
def test_a_search_near_the_largest_double_ends_without_a_false_proof(attempt):
    # This copy is unbounded, and the direction towards its far solutions overflows.
    result = pqmc("solve", SHARED / "library/functions/gear4.nl", "--threads", 2, "--time-limit", 1)
    assert result["status"] in ("unbounded", "time_limit", "numerical_trouble")
