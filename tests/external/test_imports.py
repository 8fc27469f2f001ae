"""Files that other programs wrote, and Pyomo with pqmc as its solver."""

import ctypes
import json
import shutil
import subprocess
import sys

import dimod
import pyomo.environ as pyo
import pyscipopt
import pytest
from harness import CORPUS, ON_PATH, PQMC, ROOT, pqmc
from pytest import approx


def solver():
    return pyo.SolverFactory("asl:pqmc", executable=str(PQMC))


def test_the_example_in_the_manual():
    script = (ROOT / "docs/formats.md").read_text().split("```python pyomo_example.py")[1].split("```")[0]
    subprocess.run([sys.executable, "-c", script], env=ON_PATH, check=True)


def mixed_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-2, 2))
    model.k = pyo.Var(domain=pyo.Integers, bounds=(-3, 3))
    model.b = pyo.Var(domain=pyo.Binary)
    model.c = pyo.Var(domain=pyo.Binary)
    model.m = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.y = pyo.Var(bounds=(0, 9))
    model.shared = pyo.Expression(expr=model.x * model.k + model.x)
    model.cap = pyo.Constraint(expr=model.shared + model.c * model.k + model.m + model.y <= 4.25)
    model.tie = pyo.Constraint(expr=model.c == 1)
    gain = 7 - (model.shared - 1.5) ** 2 * 9 - 9 * (model.k - 2) ** 2 + model.b**3 + 0.2 * model.y + model.m
    model.gain = pyo.Objective(expr=gain - 99 * (model.x - 0.5) ** 4, sense=pyo.maximize)
    return model


def test_pyomo_optimal():
    model = mixed_model()
    result = solver().solve(model)
    assert result.solver.termination_condition == pyo.TerminationCondition.optimal
    # A whole m beats the fraction of y that it displaces, though the shared term must give way for it.
    values = [pyo.value(var) for var in (model.x, model.k, model.b, model.c, model.m, model.y)]
    assert values == approx([1.25 / 3, 2, 1, 1, 1, 0], abs=1e-4)


def as_binary_nl(path):
    """AMPL's own library reads the file and writes it again."""
    library, target = ctypes.CDLL("libamplsolver.so.0"), path.with_name("binary.nl")
    library.ASL_alloc.restype = library.jac0dim_ASL.restype = ctypes.c_void_p
    read_fg, write_binary = 2, 4
    asl = ctypes.c_void_p(library.ASL_alloc(read_fg))
    file = ctypes.c_void_p(library.jac0dim_ASL(asl, bytes(path), len(bytes(path))))
    assert library.fg_wread_ASL(asl, file, 0) == 0
    assert library.fg_write_ASL(asl, bytes(target), None, write_binary) == 0
    assert target.read_bytes().startswith(b"b")
    return target


def test_binary_nl_holds_the_same_model_as_text(tmp_path):
    mixed_model().write(str(tmp_path / "text.nl"))
    for path in (tmp_path / "text.nl", shutil.copy(CORPUS / "minlplib/nvs16.nl", tmp_path / "nvs16.nl")):
        assert pqmc("solve", as_binary_nl(path))["objective"] == approx(pqmc("solve", path)["objective"])


@pytest.mark.parametrize("name", ["economic-dispatch -D n=2", "pricing -D n=2", "redundancy -D n=4"])
def test_scip_and_ampl_read_an_export_with_functions(tmp_path, name):
    model, export = f"std:{name}".split(), tmp_path / "model.nl"
    expected = approx(pqmc("solve", *model)["objective"], rel=1e-5)
    pqmc("export", *model, "-o", export)
    assert pqmc("solve", as_binary_nl(export))["objective"] == expected
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(export))
    scip.setParams({"limits/gap": 1e-6, "numerics/feastol": 1e-8})
    scip.optimize()
    scip.writeBestSol(str(tmp_path / "scip.sol"))
    assert scip.getObjVal() == expected
    assert pqmc("eval", *model, tmp_path / "scip.sol", "--format", "nl")["objective"] == expected


def test_pyomo_infeasible():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.Binary)
    model.odd = pyo.Constraint(expr=2 * model.x[1] * model.x[2] + 2 * model.x[1] == 1)
    model.cost = pyo.Objective(expr=model.x[1])
    result = solver().solve(model, load_solutions=False)
    assert result.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_pyomo_time_limit():
    n = 64
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), domain=pyo.Binary)
    s = [2 * model.x[i] - 1 for i in range(n)]
    model.energy = pyo.Objective(
        expr=sum(sum(s[i] * s[i + k] for i in range(n - k)) ** 2 for k in range(1, n))
    )
    result = solver().solve(model, options={"time_limit": 3})
    assert result.solver.termination_condition == pyo.TerminationCondition.maxIterations
    assert f"objective {pyo.value(model.energy):.0f}" in result.solver.message


@pytest.mark.parametrize("extension", ["mps", "lp", "pip", "opb"])
def test_what_scip_writes(extension, tmp_path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [scip.addVar(f"x{i + 1}", vtype="B") for i in range(6)]
    scip.setObjective(pyscipopt.quicksum((2 * i - 9) * x[i] for i in range(6)))
    scip.addCons((pyscipopt.quicksum(x) <= 4) >= 2)
    if extension != "opb":
        scip.addCons(3 * x[0] * x[1] + x[1] * x[2] + x[3] <= 3)
    scip.writeProblem(str(tmp_path / f"m.{extension}"))
    scip.optimize()
    assert pqmc("solve", tmp_path / f"m.{extension}")["objective"] == approx(scip.getObjVal())


@pytest.mark.parametrize("kind", ["SPIN", "BINARY"])
def test_what_dimod_writes(kind, tmp_path):
    bqm = dimod.generators.uniform(7, kind, low=-1, high=1, seed=1)
    bqm.relabel_variables({0: "a", 1: (2, 3)})
    (tmp_path / "m.json").write_text(json.dumps(bqm.to_serializable()))
    assert pqmc("solve", tmp_path / "m.json")["objective"] == approx(
        dimod.ExactSolver().sample(bqm).first.energy
    )


@pytest.mark.parametrize(("name", "value"), [("QPLIB_3815", -65), ("QPLIB_3852", 234)])
@pytest.mark.parametrize("extension", ["lp", "qplib"])
def test_published_solutions(name, value, extension):
    result = pqmc("eval", CORPUS / f"qplib/{name}.{extension}", CORPUS / f"qplib/{name}.sol")
    assert (result["feasible"], result["objective"]) == (True, value)


def test_three_forms_of_one_instance():
    names = ["qplib/QPLIB_3852.lp", "qplib/QPLIB_3852.qplib", "formats/qplib-pb-QPLIB_3852.opb"]
    results = [pqmc("solve", CORPUS / name) for name in names]
    assert [(result["status"], result["objective"]) for result in results] == [
        ("optimal", v) for v in (234, 234, -234)
    ]
