"""SCIP agrees on seeded mixed models with constraints, from its own model and from our exports."""

import math
import random

import pyscipopt
import pytest
from harness import pqmc
from pytest import approx


def mixed_model(seed, path):
    """Writes the model for pqmc, and returns it built for SCIP."""
    rng = random.Random(seed)
    scip = pyscipopt.Model()
    lines, variables, point = [], [], []
    for index, kind in enumerate(["real"] * 4 + ["int", "binary"]):
        lower = 0 if kind == "binary" else rng.randint(-2, 1)
        upper = 1 if kind == "binary" else lower + rng.randint(1, 3)
        lines.append(f"var x{index}: {kind}" + f" in {lower}..{upper}" * (kind != "binary") + ";")
        variables.append(scip.addVar(lb=lower, ub=upper, vtype="C" if kind == "real" else "I"))
        point.append(rng.uniform(lower, upper) if kind == "real" else rng.randint(lower, upper))

    def polynomial(count, degree):
        terms = [
            (rng.randint(1, 30) / rng.choice([-10, 10]), rng.choices(range(6), k=rng.randint(1, degree)))
            for _ in range(count)
        ]
        text = " + ".join("*".join([str(c), *(f"x{i}" for i in factors)]) for c, factors in terms)
        return text, *(
            sum(c * math.prod(at[i] for i in factors) for c, factors in terms) for at in (variables, point)
        )

    sense = rng.choice(["minimize", "maximize"])
    text, expression, _ = polynomial(12, 4)
    lines.append(f"{sense} {text};")
    carrier = scip.addVar(lb=None)
    scip.addCons(expression == carrier)
    scip.setObjective(carrier, sense)
    for relation, degree in [("<=", 1), ("<=", 3), ("==", 1 + seed % 2)]:
        text, expression, value = polynomial(4, degree)
        side = value - 12 * (seed % 8 == 7)
        lines.append(f"constraint: {text} {relation} {side!r};")
        scip.addCons(expression <= side if relation == "<=" else expression == side)
    path.write_text("\n".join(lines))
    return scip


def optimum(scip):
    scip.hideOutput()
    scip.setParams({"limits/gap": 1e-6, "limits/absgap": 1e-6, "numerics/feastol": 1e-7})
    scip.optimize()
    assert scip.getStatus() in ("optimal", "gaplimit", "infeasible")
    return None if scip.getStatus() == "infeasible" else scip.getObjVal()


def read(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    return scip


@pytest.mark.parametrize("seed", range(40))
def test_same_optimum(seed, tmp_path):
    expected = optimum(mixed_model(seed, tmp_path / "model.pqm"))
    result = pqmc("solve", tmp_path / "model.pqm")
    assert result["status"] == ("infeasible" if expected is None else "optimal")
    assert expected is None or result["objective"] == approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["exact.lp", "exact.pip"])
def test_exact_exports(seed, name, tmp_path):
    expected = optimum(mixed_model(seed, tmp_path / "model.pqm"))
    pqmc("export", tmp_path / "model.pqm", "-o", tmp_path / name)
    assert optimum(read(tmp_path / name)) == approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    "flags", ["--scheme none --convexify linear", "--convexify linear", "--convexify pqcr"]
)
def test_an_exported_relaxation_has_the_bound(flags, tmp_path):
    model = tmp_path / "model.pqm"
    model.write_text(
        "var x[1..3]: real in -1..2; maximize 3 + x[1] * x[2] * x[3] - x[1]^4 + x[2]^2 * x[1] - x[3]^2;"
    )
    pqmc("export", model, "-o", tmp_path / "relaxed.lp", *flags.split())
    assert optimum(read(tmp_path / "relaxed.lp")) == approx(
        pqmc("bound", model, *flags.split())["bound"], rel=1e-3
    )
