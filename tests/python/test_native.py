"""Copies, labels, typed keywords, other packages' objects, and reformulations for researchers."""

import copy
import inspect
import itertools
import json
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import dimod
import numpy as np
import pqmc
import pytest
import scipy.sparse
import sympy

ROOT = Path(__file__).resolve().parents[2]


def mixed():
    model = pqmc.Model()
    x, k = model.binary("x", 3), model.integer("k", lower=-2, upper=5)
    model.maximize(pqmc.where(k >= 1, 6 / k, 0) + Fraction(1, 3) * (x.sum() - k) ** 3 - np.exp(x[0]) * abs(k))
    model.add((x[0] < x[1]) | (k % 2 == 1), name="rule")
    model.output("twice", 2 * k)
    return model, x, k


def solved_with_two(model, x):
    model.add(x.sum() == 2)
    return model.solve(best=2)


def test_a_copy_has_constraints_and_variables_of_its_own():
    model, x, _ = mixed()
    before = model.solve()
    for twin in (copy.copy(model), copy.deepcopy(model)):
        extra = twin.binary("extra")
        twin.add(x.sum() + extra == 0)
        assert twin.solve()[x].sum() == 0
    assert model.solve().solution == before.solution
    model.add(extra == 1)
    with pytest.raises(pqmc.Error, match="added to a copy"):
        model.solve()


def test_models_and_results_cross_to_other_processes(tmp_path):
    model, x, k = mixed()
    assert pickle.loads(pickle.dumps(model)).solve().json["model"] == model.solve().json["model"]
    with ProcessPoolExecutor(1) as pool:
        result = pool.submit(solved_with_two, model, x).result()
    assert result[x.sum()] == 2 and result["twice"] == result[2 * k] and "optimal" in str(result)
    assert len(copy.deepcopy(result).solutions_to_frame()) == 2

    (tmp_path / "n.csv").write_text("7\n")
    (tmp_path / "m.pqm").write_text('param n = read("n.csv"); param w; var k: int in 0..n; maximize w * k;')
    stored = pickle.dumps(pqmc.load(tmp_path / "m.pqm", w=2))
    for path in tmp_path.iterdir():
        path.unlink()
    assert pickle.loads(stored).solve().objective == 14


def test_labels_are_keys():
    nodes, model = ["a", "b,c", 3, "3", (0, 1)], pqmc.Model()
    s = model.sign("s", labels=dict.fromkeys(nodes).keys())
    model.minimize(
        pqmc.sum(s[u] * s[v] for u, v in itertools.pairwise(nodes)) - s["a"] + 0 * (np.ones(5) @ s)
    )
    result = model.solve()
    assert result[s] == dict(zip(nodes, [1, -1, 1, -1, 1], strict=True))
    assert model.evaluate({"s": result[s]}).objective == result.objective == -5


def test_strings_objectives_duals_and_frames():
    text = """var p[1..2, {"am", "pm"}]: string in {"red", "blue"};
        var x: real in 0..9; constraint cap: 2 * x <= 3; maximize gain: x;
        maximize blues: sum(i in 1..2) ((p[i, "pm"] == "blue") * (p[i, "am"] == "red"));
        output first = p[1, "pm"];"""
    model = pqmc.compile(text)
    result = model.solve(duals=True)
    assert result.objectives == {"gain": 1.5, "blues": 2} and result.constraints["cap"]["dual"] == 0.5
    assert (
        result.to_frame("p").value[2, "pm"] == result["first"] == "blue" and model.evaluate(result).feasible
    )
    assert model.explain(constraint="cap").constraints == {"cap": "2*x <= 3"}


def test_an_error_has_its_place_and_hint():
    with pytest.raises(pqmc.Error) as raised:
        pqmc.compile("var spin: sign;\nminimize spim;")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.place, error.hint) == (("<model>", 2, 10), "did you mean `spin`?")


@pytest.mark.parametrize("command", ["solve", "bound", "export", "explain"])
def test_each_flag_is_a_keyword(command):
    usage = subprocess.check_output([Path(sys.executable).with_name("pqmc"), command, "-h"], text=True)
    flags = {
        word[2:].replace("-", "_")
        for line in usage.splitlines()
        for word in line.split()[:2]
        if word.startswith("--")
    }
    of_loading = {"json", "help", "define", "data", "input_format", "raise_limits", "sweep"}
    assert flags - of_loading <= inspect.signature(getattr(pqmc.Model, command)).parameters.keys()


def test_mypy_rejects_a_misspelt_keyword(tmp_path):
    program = """import pqmc
pqmc.Model().solve(threads=1)
pqmc.Model().solve(treads=1)
pqmc.Model().bound(convexify="pqrc")"""
    found = subprocess.run(
        [sys.executable, "-m", "mypy", "-c", program], capture_output=True, text=True, cwd=tmp_path
    )
    assert [line.split(":")[1] for line in found.stdout.splitlines() if ": error:" in line] == ["3", "4"], (
        found.stdout
    )


def test_a_second_ctrl_c_ends_a_loop_of_solves():
    model, seen = pqmc.load("std:labs", n=70), []

    def interrupt(now):
        if now.incumbent is not None and len(seen) == len(statuses):
            seen.append(now.incumbent["s"])
            os.kill(os.getpid(), signal.SIGINT)

    statuses = []
    pqmc._commands._last_interrupt = -np.inf
    with pytest.raises(KeyboardInterrupt), pytest.warns(pqmc.ModelWarning, match="Ctrl-C"):
        for _ in range(9):
            statuses.append(model.solve(engine="heuristic", time_limit=60, progress=interrupt).status)
    assert set(statuses) == {"interrupted"} and len(seen[0]) == 70


def test_sparse_and_complex_matrices_mean_what_dense_ones_do():
    matrix = scipy.sparse.random_array((8, 8), density=0.4, rng=1) - scipy.sparse.eye_array(8) / 2
    values = []
    for own in (
        matrix.toarray(),
        matrix,
        scipy.sparse.csc_matrix(matrix),
        matrix.astype(complex),
        matrix.toarray() + 0j,
    ):
        model = pqmc.Model()
        x = model.binary("x", 8)
        model.maximize(x @ own @ x + x.sum())
        model.add(own @ x <= 1.5)
        values.append(model.solve().objective)
    points = map(np.array, itertools.product((0, 1), repeat=8))
    best = max(p @ matrix @ p + p.sum() for p in points if all(matrix @ p <= 1.5))
    assert values == pytest.approx([best] * 5) and best > 0


def test_sympy():
    (a, b, i), s = sympy.symbols("a b i"), sympy.IndexedBase("s")
    expression = (
        sympy.Rational(1, 3) * (a - 2 * b) ** 2
        + sympy.sqrt(2) * sympy.Abs(a)
        + sympy.Sum(s[i] * s[i + 1], (i, 0, 1))
    )
    expression += sympy.Piecewise((sympy.exp(b), a > 0), (4, True))
    model = pqmc.Model()
    k, spins = model.integer("k", 2, -2, 2), model.sign("s", 3)
    model.minimize(
        pqmc.from_sympy(expression, {a: k[0], b: k[1], s: spins}) + sympy.Float(0.5) * sympy.Integer(2)
    )
    model.add(pqmc.from_sympy(sympy.Ne(a, b), {a: k[0], b: k[1]}))
    values = (
        expression.doit().subs({a: p, b: q, s[0]: 1, s[1]: -1, s[2]: 1})
        for p, q in itertools.permutations(range(-2, 3), 2)
    )
    assert model.solve().objective == pytest.approx(1 + float(min(values)))


def test_the_way_back_takes_the_best_feasible_sample():
    model = pqmc.Model()
    x = model.binary("x", 4)
    model.maximize(x @ [1, 2, 3, 4])
    model.add(x.sum() == 2, name="size")
    with pytest.warns(pqmc.ModelWarning, match="weight 1 of size is below the proven 11"):
        bqm, back = model.to_bqm(penalty={"size": 1}, no_presolve=True)
    samples = dimod.ExactSolver().sample(bqm)
    assert not back(samples.first).feasible and back(samples).objective == 7
    assert [each.objective for each in back(samples, all=True) if each.feasible] == [7, 6, 5, 5, 4, 3]
    with pytest.warns(pqmc.ModelWarning, match="optimal ones too, are lost"):
        pqmc.load("std:labs", n=6).to_bqm()


@pytest.mark.parametrize("method", ["pqcr", "qcr"])
def test_the_multipliers_rebuild_the_convex_objective(tmp_path, method):
    rng, model = np.random.default_rng(0), pqmc.Model()
    x = model.binary("x", 7)
    model.minimize(
        sum(
            int(rng.integers(-9, 10)) * x[rng.choice(7, 1 + at % 4, replace=False)].prod() for at in range(30)
        )
    )
    model.add([x[:5].sum() == 2, x @ np.arange(7) <= 9])
    keywords = {"convexify": method, "no_presolve": True, "tolerance": 1e-7}
    text = model.export(format="pqm", multipliers=tmp_path / "m.json", **keywords).text
    found = json.loads((tmp_path / "m.json").read_text())
    names, gram, moments = found["monomials"], np.array(found["gram"]), np.array(found["moments"])
    exported = pqmc.compile(text.replace(": binary", ": real in 0..1"))
    for z in rng.random((3, len(names))):
        z[0] = 1
        at = dict(zip(names, z, strict=True))
        value = found["constant"] + z @ gram @ z + found["squares"] @ (z**2 - z)[1:]
        value -= sum(
            row["multiplier"] * sum(c * at[name] for name, c in row["function"].items())
            for row in found["constraints"]
        )
        assert exported.evaluate(
            {found["exported_names"][name]: at[name] for name in names[1:]}
        ).objective == pytest.approx(value)
    assert min(np.linalg.eigvalsh(gram)[0], np.linalg.eigvalsh(moments)[0]) > -1e-4
    assert np.diag(moments) == pytest.approx(moments[0], abs=1e-6) and moments[0, 1:6].sum() == pytest.approx(
        2, abs=1e-4
    )
    assert model.explain(**keywords).bound == model.bound(**keywords).bound


def test_the_example_has_the_counts_of_the_paper(tmp_path):
    shown = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "three_phases.py", tmp_path / "p.png"], text=True
    )
    counts = {name: (own, published) for name, own, published in map(str.split, shown.splitlines())}
    assert all(counts[name][0] == counts[name][1] for name in ("qa", "qc", "qd")), shown
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
