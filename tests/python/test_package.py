"""The installed wheel: its documentation, its command, models, data and interrupts."""

import itertools
import re
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pqmc
import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_it_is_the_wheel_that_is_tested():
    assert ROOT not in Path(pqmc.__file__).parents
    command = [Path(sys.executable).with_name("pqmc"), "solve", "std:labs", "-D", "n=13"]
    assert "objective  6" in subprocess.check_output(command, text=True)
    assert subprocess.run([*command, "--best", "0"], capture_output=True).returncode == 2


def test_dimod_and_pandas_are_optional():
    script = "import sys; sys.modules.update(dimod=None, pandas=None); import pqmc; "
    script += "print(pqmc.load('std:labs', n=13).solve().objective)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "6\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


FUNCTIONS = [
    lambda x, q: x @ q @ x,
    lambda x, q: ((q @ x - 1) ** 2).sum() + np.dot(q[0], x),
    lambda x, q: sum(q[i, j] * x[i] * x[j] for i in range(4) for j in range(i)),
    lambda x, q: np.abs(np.cumsum(x) - q[1]).max() - x.mean(),
    lambda x, q: (np.outer(x, x) * q).sum(axis=0) @ np.roll(x, 1),
    lambda x, q: np.trace(x.reshape(2, 2) @ q[:2, :2] @ x.reshape(2, 2).T) + x.prod(),
    lambda x, q: np.where(x > 0, q[0], x * q[1]).sum() + np.minimum(x, q[2]).sum(),
    lambda x, q: 3 * ((x[:2] <= x[2:]) & (x[0] != q[0, :2])).sum() - np.concatenate([x, q[3]]) @ np.arange(8),
    lambda x, q: (q[0] * x[1] - 2).sum() + Fraction(1, 4) * x[0] - (q[1] >= x[2]).sum(),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_expressions_mean_what_numpy_means(function):
    q, model = np.random.default_rng(0).integers(-5, 6, (4, 4)), pqmc.Model()
    x = model.integer("x", 4, lower=-1, upper=[1, 1, 2, 2])
    model.minimize(function(x, q))
    points = itertools.product(*(range(-1, upper + 1) for upper in [1, 1, 2, 2]))
    result = model.solve(best=1000)
    assert [each.objective for each in result.solutions] == sorted(function(np.array(p), q) for p in points)
    assert function(result[x], q) == result.objective


def test_powers_and_guards_mean_what_they_do_in_the_language():
    model = pqmc.Model()
    x, k = model.real("x", lower=-4, upper=9), model.integer("k", lower=0, upper=3)
    model.minimize(x**1.5 - 3 * x + pqmc.where(k >= 1, 6 / k, 0))
    result = model.solve()
    assert (result.status, result[k]) == ("optimal", 0) and result.objective == pytest.approx(-4, abs=1e-5)


@pytest.mark.parametrize(
    "function",
    [
        *(np.exp, np.log, np.log10, np.log1p, np.sin, np.cos, np.tan, np.tanh, np.cosh, np.floor, np.ceil),
        *(lambda t: t**1.3, lambda t: 0.7**t, lambda t: t // 0.75, lambda t: t % 0.75),
    ],
)
def test_functions_mean_what_numpy_means(function):
    model = pqmc.Model()
    k = model.integer("k", 2, lower=1, upper=6)
    model.minimize(function(k / 2) @ [1, -2])
    values = function(np.arange(1, 7) / 2)
    assert model.solve().objective == pytest.approx(values.min() - 2 * values.max())


def test_a_sum_that_is_extended_twice_stays_what_it_was():
    x = pqmc.Model().binary("x", 4)
    start = x[0] + x[1]
    assert [repr(start + x[2]), repr(start + x[3]), repr(start)] == [
        "x[0] + x[1] + x[2]",
        "x[0] + x[1] + x[3]",
        "x[0] + x[1]",
    ]


@pytest.mark.parametrize(
    "slip",
    [
        lambda x: 0 <= x[0] <= 1,
        lambda x: x[0] and x[1],
        lambda x: not x.sum(),
        lambda x: max(x[0], x[1]),
        lambda x: (x == 1) or x,
        all,
    ],
)
def test_python_cannot_decide_a_condition(slip):
    with pytest.raises(pqmc.Error, match="only a solution decides"):
        slip(pqmc.Model().binary("x", 2))


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda m, x: m.minimize(x), "array of shape"),
        (lambda m, x: m.add(x.sum()), "only a binary variable"),
        (lambda m, x: x @ np.full((2, 2), np.nan), "NaN"),
        (lambda m, x: x @ np.ones(3), "do not fit"),
        (lambda m, x: np.arctan(x), "arctan"),
        (lambda m, x: x[0] / 0, "division by zero"),
        (lambda m, x: m.binary("x"), "already"),
        (lambda m, x: m.real("y", 2, 3, 1), "no value"),
        (lambda m, x: m.minimize(pqmc.Model().binary("y")), "another model"),
        (lambda m, x: m.solve(timelimit=1), "did you mean `time_limit`"),
        (lambda m, x: m.solve(threads=0), "threads=0: expected a number from 1"),
        (lambda m, x: m.bound(reformulate="abcg", convexify="pqcr"), 'use reformulate="fortet"'),
        (lambda m, x: m.sign("s", range(5)), "labels="),
        (lambda m, x: m.sign("s", {"a": 1}.keys()), "labels="),
        (lambda m, x: (1 + 2j) * x[0], "imaginary"),
        (lambda m, x: pqmc.compile("var x: binary; minimize y;"), "<model>:1:25"),
        (lambda m, x: pqmc.load("std:labs", m=3), "`m`"),
        (lambda m, x: pqmc.load("std:labs").binary("y"), "cannot be changed"),
    ],
)
def test_bad_input_is_an_error_with_its_cause(slip, cause):
    model = pqmc.Model()
    with pytest.raises(pqmc.Error, match=cause):
        slip(model, model.binary("x", 2))


COSTS = {("a", 1): 1, ("a", 2): -2, ("b", 1): -3, ("b", 2): 4}


@pytest.mark.parametrize(
    "cost",
    [
        COSTS,
        np.array([[1.0, -2], [-3, 4]]),
        pd.Series(COSTS),
        pd.Series(COSTS).unstack().iloc[::-1],
        pd.DataFrame([[1, -2], [-3, 4]]),
        pd.DataFrame([(*key, value) for key, value in COSTS.items()], columns=["S", "t", "cost"]).sort_values(
            "cost"
        ),
    ],
)
def test_data_in_any_form(cost):
    text = "set S; param cost[S, 1..2]: real; var x[S, 1..2]: binary;"
    text += "minimize sum(s in S, t in 1..2) cost[s, t] * x[s, t];"
    assert pqmc.compile(text, S={"b", "a"}, cost=cost).solve()["x"].tolist() == [[0, 1], [1, 0]]


def test_warnings_and_the_report():
    with pytest.warns(pqmc.ModelWarning, match="unused") as caught:
        result = pqmc.compile('var x[{"<b>"}]: real in 0..1;').solve()
    assert caught[0].filename == __file__ and result["x"].dtype == float
    assert "<b>" not in result._repr_html_() and "optimal" in str(result) and "optimal" in repr(result)


def test_two_solves_run_at_once_and_a_callback_stops_each():
    meeting, results = threading.Barrier(2, timeout=60), []

    def solve():
        results.append(
            pqmc.load("std:labs", n=60).solve(threads=1, progress=lambda now: (meeting.wait(), now.stop()))
        )

    threads = [threading.Thread(target=solve) for _ in range(2)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert [result.status for result in results] == ["interrupted"] * 2
    with pytest.raises(ZeroDivisionError):
        pqmc.load("std:labs", n=60).solve(progress=lambda now: 1 / 0)


def test_ctrl_c_gives_the_best_solution_so_far():
    script = """import pqmc
result = pqmc.load('std:labs', n=60).solve(progress=lambda now: now.objective and print(flush=True))
print(result.status, len(result['s']))"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].split() == ["interrupted", "60"]


def test_ctrl_c_ends_a_bound_also_after_another_solver_has_run():
    script = """import pqmc
pqmc.load('std:labs', n=5).solve(solver='cbc')
model = pqmc.load('std:labs', n=50)
try:
    print(flush=True)
    model.bound()
except KeyboardInterrupt:
    print('interrupted')"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0].split() == ["interrupted"]


def test_members_of_a_data_frame_stay_as_they_are(tmp_path):
    (tmp_path / "m.pqm").write_text(
        "set I; param v[I]: real; var x[I]: binary; maximize sum(i in I) v[i] * x[i];"
    )
    table = pd.DataFrame({"I": ["#ff0000", "# 2", "007"], "v": [1, 2, 4]})
    result = pqmc.load(tmp_path / "m.pqm", I=list(table["I"]), v=table).solve()
    assert result.objective == 7


def test_statistics_come_on_request():
    model = pqmc.Model()
    s = model.sign("s", 5)
    model.minimize(s[:-1] @ s[1:])
    assert model.solve().statistics is None
    assert {"passes", "engines", "cuts", "heuristics"} <= set(model.solve(statistics=True).statistics)
