"""Seeded models as other programs write them solve to those programs' own optimum."""

import bz2
import json
import random
import resource
import subprocess
import zipfile

import dimod
import highspy
import openpyxl
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
from dimod.serialization import coo
from harness import PQMC, pqmc, run
from pytest import approx

seeds = pytest.mark.parametrize("seed", range(6))


def linear_model(seed):
    """Bounds with integrality, costs, a constant, and ranges that hold at zero. Odd seeds maximize."""
    rng = random.Random(seed)
    columns = [(-rng.randint(0, 4), rng.randint(1, 5), at % 2 == 0) for at in range(5)]

    def numbers():
        return [rng.choice([-1, 1]) * rng.randint(1, 12) / 4 for _ in columns]

    rows = [(-rng.randint(1, 6), numbers(), rng.randint(1, 6)) for _ in range(3)]
    return columns, numbers(), rng.choice([-7.5, 11]), rows


def dot(numbers, variables):
    return sum(c * x for c, x in zip(numbers, variables, strict=True))


def check(path, optimum):
    result = pqmc("solve", path)
    assert (result["status"], result["objective"]) == ("optimal", approx(optimum, abs=1e-4))


def in_highs(seed):
    columns, costs, constant, rows = linear_model(seed)
    highs = highspy.Highs()
    highs.silent()
    x = [(highs.addIntegral if whole else highs.addVariable)(low, high) for low, high, whole in columns]
    for low, numbers, high in rows:
        highs.addConstr(low <= dot(numbers, x) <= high)
    (highs.maximize if seed % 2 else highs.minimize)(dot(costs, x) + constant)
    return highs


@seeds
@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_highs(seed, extension, tmp_path):
    highs, path = in_highs(seed), tmp_path / f"m.{extension}"
    highs.writeModel(str(path))
    check(path, highs.getObjectiveValue())
    packed = tmp_path / f"m.{extension}.bz2"
    packed.write_bytes(bz2.compress(path.read_bytes()))
    check(packed, highs.getObjectiveValue())


@seeds
@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_pulp(seed, extension, tmp_path):
    columns, costs, constant, rows = linear_model(seed)
    problem = pulp.LpProblem("m", pulp.LpMaximize if seed % 2 else pulp.LpMinimize)
    x = [
        problem.add_variable(f"x{at}", low, high, "Integer" if whole else "Continuous")
        for at, (low, high, whole) in enumerate(columns)
    ]
    problem += dot(costs, x)
    for low, numbers, high in rows:
        problem += dot(numbers, x) >= low
        problem += dot(numbers, x) <= high
    (problem.writeLP if extension == "lp" else problem.writeMPS)(tmp_path / f"m.{extension}")
    # PuLP writes no constant.
    check(tmp_path / f"m.{extension}", in_highs(seed).getObjectiveValue() - constant)


def in_pyomo(seed):
    columns, costs, constant, rows = linear_model(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(columns)),
        bounds=lambda _, at: columns[at][:2],
        domain=lambda _, at: pyo.Integers if columns[at][2] else pyo.Reals,
    )
    x = list(model.x.values())
    model.rows = pyo.Constraint(
        range(len(rows)), rule=lambda _, at: (rows[at][0], dot(rows[at][1], x), rows[at][2])
    )
    model.value = pyo.Objective(
        expr=dot(costs, x) + constant, sense=pyo.maximize if seed % 2 else pyo.minimize
    )
    return model


@seeds
@pytest.mark.parametrize("extension", ["lp", "mps", "nl"])
def test_pyomo(seed, extension, tmp_path):
    in_pyomo(seed).write(str(tmp_path / f"m.{extension}"), io_options={"symbolic_solver_labels": seed > 2})
    check(tmp_path / f"m.{extension}", in_highs(seed).getObjectiveValue())


def test_pyomo_beyond_polynomials():
    model = pyo.ConcreteModel()
    model.k = pyo.Var(domain=pyo.Integers, bounds=(-4, 9))
    model.x = pyo.Var(range(3), bounds=(0, 2))
    model.one = pyo.SOSConstraint(var=model.x, sos=1)

    def cost(k, pick):
        return abs(k - 2) + pyo.sqrt(k + 5) - 9 / (k + 6) + pick(k >= 4, -k, 1) + pick(k == 3, -20, 0) / 4

    model.cost = pyo.Objective(expr=cost(model.k, pyo.Expr_if) - dot([1, 3, 2], model.x.values()))
    pyo.SolverFactory("asl:pqmc", executable=str(PQMC)).solve(model)
    best = min(cost(k, lambda holds, a, b: a if holds else b) for k in range(-4, 10))
    assert pyo.value(model.cost) == approx(best - 6, abs=1e-4)


@seeds
@pytest.mark.parametrize("extension", ["lp", "mps", "pip", "nl"])
def test_scip(seed, extension, tmp_path):
    columns, costs, constant, rows = linear_model(seed)
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [scip.addVar(f"x{at}", "I" if c[2] else "C", c[0], c[1]) for at, c in enumerate(columns)]
    scip.setObjective(dot(costs, x) + constant, "maximize" if seed % 2 else "minimize")
    for low, numbers, high in rows:
        scip.addCons((dot(numbers, x) <= high) >= low)
    scip.addCons(x[0] * x[0] - x[1] * x[2] <= 5)
    if extension in ("lp", "mps"):
        (scip.addConsSOS2 if seed % 3 else scip.addConsSOS1)(x[1:], [4, 1, 3, 2], name="set")
        switch = scip.addVar("switch", "B", obj=2.5 if seed % 2 else -2.5)
        scip.addConsIndicator(x[0] + x[1] - x[3] <= -1, switch, name="if")
    path = tmp_path / f"m.{extension}"
    scip.writeProblem(str(path))
    scip.optimize()
    check(path, scip.getObjVal())
    scip.writeBestSol(str(tmp_path / "m.sol"))
    if extension != "nl":
        assert pqmc("eval", path, tmp_path / "m.sol")["objective"] == approx(scip.getObjVal(), abs=1e-4)


@seeds
@pytest.mark.parametrize("extension", ["bqm", "coo", "json"])
def test_dimod(seed, extension, tmp_path):
    bqm = dimod.generators.randint(7, ["SPIN", "BINARY"][seed % 2], low=-9, high=9, seed=seed)
    path = tmp_path / f"m.{extension}"
    if extension == "coo":
        bqm.offset = 0
        path.write_text(coo.dumps(bqm, vartype_header=True))
    else:
        bqm.relabel_variables({0: "a", 1: (2, 3)} if seed > 1 else {})
        bqm = dimod.BQM(bqm, dtype="float32" if seed > 3 else "float64")
        binary = bqm.to_file(version=1 + seed % 2).read()
        path.write_bytes(binary if extension == "bqm" else json.dumps(bqm.to_serializable()).encode())
    samples = dimod.ExactSolver().sample(bqm)
    check(path, samples.first.energy)
    (tmp_path / "samples.json").write_text(json.dumps(samples.to_serializable(pack_samples=seed % 3 > 0)))
    assert pqmc("eval", path, tmp_path / "samples.json")["objective"] == approx(samples.first.energy)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("item", "gain"), ("#1, big", 0.1 + 0.2), ("small", 2)]:
        book.active.append(row)
    other = book.create_sheet("Next year")
    for row in [(), (None, "Gain", "Item"), (None, 5, "small"), (None, 1.5, "#1, big")]:
        other.append(row)
    book.save(tmp_path / "book.xlsx")
    model = tmp_path / "m.pqm"
    model.write_text(
        'set Items = read("book.xlsx", "item"); param gain[Items]: real = read("book.xlsx");'
        "var x[Items]: binary; maximize sum(i in Items) gain[i] * x[i];"
    )
    assert pqmc("solve", model)["objective"] == 2.3
    assert pqmc("solve", model, "--data", f"gain={tmp_path}/book.xlsx#next year")["objective"] == 6.5
    assert "Next year" in run("solve", model, "--data", f"gain={tmp_path}/book.xlsx#Last").stderr


def test_a_workbook_of_gigabytes_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(2000):
            part.write(b" " * 1_000_000)
    (tmp_path / "m.pqm").write_text('set S = read("big.xlsx");')

    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    command = [PQMC, "check", tmp_path / "m.pqm"]
    finished = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_memory)
    assert finished.returncode == 1
    assert "the unpacked workbook exceeds the limit" in finished.stderr
