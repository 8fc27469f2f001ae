"""Duals beside HiGHS and in Pyomo, workbooks in other programs, and the newer constructs in SCIP."""

import json
import random
import signal
import subprocess
import time

import highspy
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pyscipopt
import pytest
from harness import PQMC, SHARED, pqmc
from pytest import approx


@pytest.mark.parametrize("seed", range(12))
def test_duals_agree_with_highs(tmp_path, seed):
    rng, highs = random.Random(seed), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    x = [highs.addVariable(-rng.uniform(0, 9), rng.uniform(1, 90)) for _ in range(12)]
    for row in range(10):
        scale = 10 ** rng.randint(-3, 3)
        body = sum(scale * rng.uniform(-1, 1) * each for each in rng.sample(x, 6))
        side = scale * rng.uniform(0.1, 1)
        highs.addConstr(
            [body <= side, body >= -side, body <= side, body == side / 99][row % 4], name=f"c{row}"
        )
    objective = sum(rng.uniform(-5, 5) * each for each in x)
    (highs.maximize if seed % 2 else highs.minimize)(objective)
    highs.writeModel(str(tmp_path / "m.mps"))
    found = pqmc("solve", tmp_path / "m.mps", "--duals")["constraints"]
    assert [found[f"c{row}"]["dual"] for row in range(10)] == approx(
        highs.getSolution().row_dual, rel=1e-6, abs=1e-9
    )


def test_pyomo_gets_its_duals():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.gain = pyo.Objective(expr=3 * model.x + 4 * model.y, sense=pyo.maximize)
    model.loose = pyo.Constraint(expr=model.x + model.y <= 99)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 25)
    pyo.SolverFactory("asl:pqmc", executable=str(PQMC)).solve(model)
    assert (model.dual[model.loose], model.dual[model.disc]) == approx((0, 0.5), abs=1e-4)


def test_other_programs_read_the_workbook(tmp_path):
    (tmp_path / "m.pqm").write_text(
        'set P = {"=SUM(A1)", "007", "Zürich"}; var make[P, t in 1..2]: real in 0..t / 4;'
        "maximize sum(p in P, t in 1..2) make[p, t]; output favourite = first(P);"
    )
    pqmc("solve", tmp_path / "m.pqm", "-o", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["verdict", "favourite", "make"]
    assert (book["favourite"]["A2"].value, book["favourite"]["A2"].data_type) == ("=SUM(A1)", "s")
    make = pd.read_excel(tmp_path / "plan.xlsx", sheet_name="make", dtype={"P": str})
    assert make.set_index(["P", "t"]).value.to_dict()["007", 2] == 0.5
    book["make"]["C2"] = 0.125
    book.save(tmp_path / "edited.xlsx")
    assert pqmc("eval", tmp_path / "m.pqm", tmp_path / "edited.xlsx")["objective"] == 2.125


@pytest.mark.parametrize("name", ["element", "paints", "tariffs"])
def test_scip_reads_the_exports(tmp_path, name):
    model = SHARED / "faults" / "jobs" / f"{name}.pqm"
    pqmc("export", model, "-o", tmp_path / "m.pip")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.pip"))
    scip.optimize()
    scip.writeBestSol(str(tmp_path / "m.sol"))
    expected = approx(pqmc("solve", model)["objective"])
    assert scip.getObjVal() == expected and pqmc("eval", model, tmp_path / "m.sol")["objective"] == expected


def test_an_interrupt_keeps_the_finished_runs(tmp_path):
    saved = tmp_path / "runs.json"
    command = [PQMC, "solve", "std:labs", "--sweep", "n=13,90,14", "-o", saved]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    result = json.loads(saved.read_text())
    assert (result["status"], [run["objective"] for run in result["runs"]]) == ("interrupted", [6])
