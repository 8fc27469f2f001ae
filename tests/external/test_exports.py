"""Other solvers read each export and reach the same optimum or bound, and their solutions map back."""

import itertools
import json
import re
import subprocess

import dimod
import highspy
import numpy
import pyqplib
import pyscipopt
import pytest
from dimod.serialization import coo
from harness import ROOT, pqmc, random_instance, run
from pytest import approx

LINEAR = [
    "--scheme none --convexify linear",
    "--scheme qa,qd --convexify linear",
    "--scheme qb --reformulate rosenberg --convexify compact",
    "--scheme qd --reformulate abcg --convexify linear",
]
CONVEX = [
    "--convexify pqcr",
    "--scheme qc --convexify pqcr",
    "--convexify qcr",
    "--reformulate rosenberg --convexify diagonal",
    "--convexify eigen",
]


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getStatus() == "optimal"
    model.writeBestSol(str(path.with_suffix(".sol")))
    return model.getObjVal(), path.with_suffix(".sol")


def highs(path, relaxed=False):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solve_relaxation", relaxed)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.setOptionValue("time_limit", 30)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver


@pytest.mark.parametrize(
    ("name", "flags"),
    [(name, flags) for name in ("m.lp", "m.mps", "m.pip") for flags in ("", "--convexify pqcr", LINEAR[2])]
    + [("m.lp", "--reformulate abcg --convexify none"), ("m.lp", "--convexify eigen-penalty")],
)
def test_scip_reaches_the_optimum(instance, name, flags):
    objective, solution = scip(instance.export(name, flags))
    assert objective == approx(instance.optimum, abs=1e-4)
    assert instance.value_of(solution) == instance.optimum


@pytest.mark.parametrize("flags", ["", "--scheme qb", LINEAR[0]])
def test_scip_reads_opb(instance, flags):
    objective, solution = scip(instance.export("m.opb", flags))
    assert instance.sign * objective == approx(instance.optimum)
    assert instance.value_of(solution) == instance.optimum


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("flags", LINEAR)
def test_highs_solves_the_linear_forms(instance, name, flags):
    path = instance.export(name, flags)
    solver = highs(path)
    assert solver.getObjectiveValue() == approx(instance.optimum)
    for style in (0, 1, 4):
        solver.writeSolution(str(path.with_suffix(".sol")), style)
        assert instance.value_of(path.with_suffix(".sol")) == instance.optimum


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("flags", LINEAR + CONVEX)
def test_highs_relaxation_equals_the_bound(instance, name, flags):
    relaxation = highs(instance.export(name, flags), relaxed=True).getObjectiveValue()
    assert relaxation == approx(pqmc("bound", instance.path, *flags.split())["bound"], abs=1e-3)


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("flags", LINEAR[:3])
def test_cbc_solves_the_linear_forms(instance, name, flags):
    path = instance.export(name, flags)
    sense = ["max"] if instance.sign < 0 and name == "m.mps" else []
    solution = path.with_suffix(".sol")
    subprocess.run(["cbc", path, *sense, "solve", "solution", solution], check=True, capture_output=True)
    assert solution.read_text().startswith("Optimal")
    assert instance.value_of(solution) == instance.optimum


@pytest.mark.parametrize("form", ["bqm", "bqm-spin"])
@pytest.mark.parametrize("flags", ["", "--scheme pc3 --reformulate abcg"])
def test_dimod_reads_the_json(instance, form, flags):
    path = instance.export("m.json", f"--format {form} {flags}")
    best = dimod.ExactSolver().sample(dimod.BQM.from_serializable(json.loads(path.read_text()))).first
    assert instance.sign * best.energy == approx(instance.optimum)
    path.write_text(json.dumps({name: int(value) for name, value in best.sample.items()}))
    assert instance.value_of(path, "--format", form) == instance.optimum


def test_dimod_reads_the_entries_of_a_qubo_file(instance):
    path = instance.export("m.qubo")
    text = path.read_text()
    model = coo.loads(text, vartype=dimod.BINARY)
    assert f"p qubo 0 {len(model.linear)} {len(model.linear)} {len(model.quadratic)}\n" in text
    best = dimod.ExactSolver().sample(model).first
    offset = float(re.search(r"^c offset (\S+)", text, re.MULTILINE)[1])
    assert instance.sign * (best.energy + offset) == approx(instance.optimum)
    path.write_text("".join(str(best.sample[node]) for node in sorted(best.sample)))
    assert instance.value_of(path) == instance.optimum


@pytest.mark.parametrize("flags", ["", "--convexify qcr"])
def test_pyqplib_reads_qplib(instance, flags):
    path = instance.export("m.qplib", flags)
    # pyqplib takes only files without names.
    path.write_text(re.sub(r"(?s)\d+ # variable names.*", "0\n0\n", path.read_text()))
    problem = pyqplib.read_problem(str(path))

    def is_feasible(point):
        values = problem.cons_val(point) if problem.num_cons else 0
        return numpy.all(problem.cons_lb - 1e-9 <= values) and numpy.all(values <= problem.cons_ub + 1e-9)

    points = filter(is_feasible, map(numpy.array, itertools.product((0.0, 1.0), repeat=problem.num_vars)))
    best = min(instance.sign * problem.obj_val(point) for point in points)
    assert instance.sign * best == approx(instance.optimum, abs=1e-6)


@pytest.mark.parametrize("flags", CONVEX[:4])
def test_csdp_reaches_the_bound(instance, flags):
    log = subprocess.run(["csdp", instance.export("m.dat-s", flags)], capture_output=True, text=True).stdout
    value = float(re.search(r"Dual objective value: (\S+)", log)[1])
    assert instance.sign * value == approx(
        pqmc("bound", instance.path, *flags.split())["bound"], rel=5e-4, abs=1e-3
    )
    closer = pqmc("bound", instance.path, *flags.split(), "--tolerance", "1e-7")["bound"]
    assert instance.sign * value == approx(closer, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("flags", ["", "--reformulate abcg --convexify compact --time-limit 60 --threads 1"])
def test_solve_through_another_solver(instance, solver, flags):
    result = pqmc("solve", instance.path, "--solver", solver, *flags.split())
    assert (result["status"], result["engine"]) == ("optimal", solver)
    assert result["objective"] == result["bound"] == instance.optimum


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_another_solver_gets_the_time_limit(solver):
    result = pqmc("solve", ROOT / "examples/labs.pqm", "-D", "n=24", "--solver", solver, "--time-limit", 1)
    assert result["status"] == "time_limit"
    assert result["objective"] is None or result["objective"] >= 36


def test_a_linear_solver_is_not_given_a_quadratic(instance):
    refusal = run("solve", instance.path, "--solver", "highs", "--convexify", "pqcr")
    assert refusal.returncode == 2
    assert "--convexify linear" in refusal.stderr


def test_scip_reads_the_convex_polynomial(tmp_path):
    instance = random_instance(tmp_path, 1)
    assert scip(instance.export("m.pip", "--convexify gershgorin"))[0] == approx(instance.optimum, abs=1e-4)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_another_solver_finds_a_model_infeasible(solver, tmp_path):
    (tmp_path / "m.pqm").write_text(
        "var x[1..3]: binary; constraint: 2 * x[1] * x[2] + 4 * x[2] - 2 * x[3] == 1;"
    )
    assert pqmc("solve", tmp_path / "m.pqm", "--solver", solver)["status"] == "infeasible"
