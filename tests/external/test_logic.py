"""Logic, `abs`, `min`, `max`, `if` and division: pqmc, and SCIP on its exports, against enumeration."""

import csv
import itertools
import operator
import os
import random
from fractions import Fraction

import pyscipopt
import pytest
from harness import SHARED, pqmc
from pytest import approx

SEEDS = int(os.environ.get("PQMC_SEEDS", "100"))
EVERYDAY = SHARED / "models/everyday"
DOMAINS = {"a": (0, 1), "b": (0, 1), "s": (-1, 1), "m": range(-2, 4), "n": range(5)}
DECLARATIONS = "var a: binary; var b: binary; var s: sign; var m: int in -2..3; var n: int in 0..4;"
ARITHMETIC = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} / {})": operator.truediv,
    "abs({} - {})": lambda x, y: abs(x - y),
    "min({}, {})": min,
    "max({}, {})": max,
}
RELATIONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">=": "ge", ">": "gt"}
CONNECTIVES = {
    "and": min,
    "or": max,
    "xor": operator.ne,
    "=>": operator.le,
    "<=>": operator.eq,
    "or not": operator.ge,
}


def applied(form, function, *parts):
    """A term is its text and its function of a point. Every part is evaluated, so every divisor counts."""
    return form.format(*(text for text, _ in parts)), lambda point: function(*(at(point) for _, at in parts))


def number(rng, depth, names):
    if depth == 0:
        name, factor, offset = next(names), rng.choice([1, 1, 2, -1]), rng.randint(-2, 2)
        return f"({factor} * {name} + {offset})", lambda point: Fraction(factor * point[name] + offset)
    parts = [number(rng, depth - 1, names), number(rng, rng.randrange(depth), names)]
    if rng.random() < 0.15:
        form = "(if {} then {} else {})"
        return applied(form, lambda c, x, y: x if c else y, condition(rng, depth - 1, names), *parts)
    if rng.random() < 0.1:
        return applied("({} + {})", operator.add, condition(rng, depth - 1, names), parts[1])
    return applied(*rng.choice(list(ARITHMETIC.items())), *parts)


def condition(rng, depth, names):
    if depth > 0 and rng.random() < 0.5:
        word, function = rng.choice(list(CONNECTIVES.items()))
        return applied(f"({{}} {word} {{}})", function, *(condition(rng, depth - 1, names) for _ in "ab"))
    sign, name = rng.choice(list(RELATIONS.items()))
    sides = [number(rng, depth, names), number(rng, rng.randint(0, min(depth, 1)), names)]
    return applied(f"({{}} {sign} {{}})", getattr(operator, name), *sides)


def feasible_values(objective, holds):
    for values in itertools.product(*DOMAINS.values()):
        point = dict(zip(DOMAINS, values, strict=True))
        try:
            value, is_feasible = objective(point), holds(point)
        except ZeroDivisionError:
            continue
        if is_feasible:
            yield value


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_random_model_and_its_exports(tmp_path, seed):
    rng = random.Random(seed)
    # Neighbouring leaves differ, since a constant would leave the rest of a condition unevaluated.
    names = itertools.cycle(rng.sample(list(DOMAINS), len(DOMAINS)))
    (goal, objective), (rule, holds) = (
        number(rng, rng.randint(1, 2), names),
        condition(rng, rng.randint(1, 2), names),
    )
    sense, best = (("minimize", min), ("maximize", max))[seed % 2]
    path = tmp_path / "model.pqm"
    path.write_text(f"{DECLARATIONS} {sense} {goal}; constraint {rule};")
    optimum = best(feasible_values(objective, holds), default=None)
    status, expected = (
        ("infeasible", None) if optimum is None else ("optimal", approx(float(optimum), abs=1e-4))
    )
    result = pqmc("solve", path, "--time-limit", 60)
    assert (result["status"], result["objective"]) == (status, expected)
    for export in (tmp_path / "model.lp", tmp_path / "model.pip"):
        pqmc("export", path, "-o", export)
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(export))
        scip.setParam("limits/time", 60)
        scip.optimize()
        assert (scip.getStatus(), scip.getObjVal() if scip.getNSols() else None) == (status, expected)
        if optimum is not None:
            scip.writeBestSol(str(tmp_path / "scip.sol"))
            evaluation = pqmc("eval", path, tmp_path / "scip.sol")
            assert (evaluation["feasible"], evaluation["objective"]) == (True, expected)


@pytest.mark.parametrize(
    "row",
    list(csv.DictReader((EVERYDAY / "index.csv").read_text().splitlines())),
    ids=lambda row: row["file"],
)
def test_an_everyday_model(row):
    result = pqmc("solve", EVERYDAY / row["file"], "--time-limit", 60)
    assert (result["status"], result["objective"]) == ("optimal", approx(float(row["optimum"]), rel=2e-6))
    if row["outputs"]:
        name, value = row["outputs"].split("=")
        assert result["outputs"][name] == int(value)
