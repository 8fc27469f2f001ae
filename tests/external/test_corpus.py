"""The public benchmark instances, and the figures published for them."""

import json
import re

import pytest
from harness import CORPUS, SHARED, index, pqmc
from pytest import approx

INDEX = index()
QUICK = (
    "vision/",
    "random/",
    "kcluster/kcluster40",
    "kcluster/kcluster80",
    "kcluster/kcluster100",
    "maxcut/",
    "qubo/gka",
    "qubo/be1",
    "box/",
    "multilinear/",
    *(f"boxqp/spar0{size}" for size in range(2, 7)),
)


def assert_proved(name, *flags):
    result = pqmc("solve", CORPUS / name, *flags)
    assert result["status"] == "optimal"
    assert result["objective"] == approx(
        float(INDEX[name]["value"]), rel=1e-5 if name.startswith("box") else 1e-9
    )


def with_first_most_frequent_variable_fixed(name, directory):
    """The papers fix one variable by hand."""
    head, tail = (CORPUS / f"autocorr/{name}.pip").read_text().split("Subject To")
    names = re.findall(r"x\d+", head)
    fixed = min(set(names), key=lambda name: (-names.count(name), int(name[1:])))
    terms = [term for term in re.findall(r"[+-][^+-]+", head) if fixed not in term.split()]
    path = directory / "fixed.pip"
    path.write_text(f"Minimize\n{''.join(terms)}\nSubject To" + re.sub(rf"\b{fixed}\b", "", tail))
    return path


@pytest.mark.parametrize("name", INDEX)
def test_file_loads(name):
    assert pqmc("check", CORPUS / name)["variables"] > 0


@pytest.mark.parametrize("name", ["bern20-10", "bern25-13", "bern30-08", "bern30-15", "bern35-09"])
def test_pqcr_proves_labs(name):
    assert_proved(f"autocorr/{name}.pip", "--engine", "pqcr", "--memory-limit", "500M")


def test_pqcr_proves_a_dense_random_model():
    assert_proved("random/n50-m1000.pip", "--engine", "pqcr", "--memory-limit", "500M")


@pytest.mark.parametrize("flags", ["--convexify pqcr", "--convexify linear", "--convexify gershgorin"])
def test_the_papers_algorithm_proves_a_random_model(flags):
    assert_proved("random/n20-m50.pip", "--engine", "convex", *flags.split())


@pytest.mark.parametrize(
    ("name", "bound", "auxiliaries"),
    [
        ("bern20-05", -435.8, 44),
        ("bern20-10", -3052.5, 103),
        ("bern25-13", -8319.9, 180),
        ("bern30-15", -16042, 265),
        ("bern40-10", -8590.0, 263),
    ],
)
def test_published_pqcr_bounds(name, bound, auxiliaries, tmp_path):
    result = pqmc("bound", with_first_most_frequent_variable_fixed(name, tmp_path), "--no-symmetry")
    assert (result["bound"], result["auxiliaries"]) == (approx(bound, rel=5e-4), auxiliaries)
    by_default = pqmc("bound", CORPUS / f"autocorr/{name}.pip")["bound"]
    assert result["bound"] - 0.01 <= by_default <= float(INDEX[f"autocorr/{name}.pip"]["value"])


@pytest.mark.parametrize(
    ("name", "bound"), [("bern20-05", -439), ("bern20-10", -3054.7), ("bern40-10", -8595.1)]
)
def test_pqcr_bounds_without_symmetry(name, bound):
    assert pqmc("bound", CORPUS / f"autocorr/{name}.pip", "--no-symmetry")["bound"] == approx(bound, rel=5e-4)


@pytest.mark.parametrize(("scheme", "auxiliaries"), [("qa", 252), ("qc", 324), ("qd", 423)])
def test_published_counts_for_image_restoration(scheme, auxiliaries):
    flags = ["--scheme", scheme, "--convexify", "linear", "--no-presolve"]
    assert pqmc("bound", CORPUS / "vision/v10x10-cross-1.pip", *flags)["auxiliaries"] == auxiliaries


@pytest.mark.parametrize(("name", "optimum"), [("labs", 26), ("quartic", 0), ("two-equalities", -2)])
def test_reference_models(name, optimum):
    result = pqmc("solve", SHARED / f"models/{name}.pqm")
    assert (result["status"], result["objective"]) == ("optimal", optimum)


def test_camel():
    result = pqmc("solve", SHARED / "models/camel.pqm")
    assert (result["status"], result["objective"]) == ("optimal", approx(-1.0316285))


def is_quick(name):
    window = re.fullmatch(r"autocorr/bern\d+-(\d+).pip", name)
    return int(window[1]) <= 30 if window else name.startswith(QUICK)


@pytest.mark.parametrize("name", list(filter(is_quick, INDEX)))
def test_default_flags_prove(name):
    assert_proved(name)


@pytest.mark.parametrize("name", [name for name in INDEX if name.startswith("autocorr/")])
def test_the_built_in_model_generates_minlplib(name):
    n, r = re.findall(r"\d+", name)
    flags = ["-o", "-", "--format", "pip", "--no-symmetry", "--no-presolve"]
    generated = pqmc("export", "std:bernasconi", "-D", f"n={n}", "-D", f"r={r}", *flags)["text"]
    published = pqmc("export", CORPUS / name, *flags)["text"]
    assert generated.split("obj:")[1].replace("s_", "x").split() == published.split("obj:")[1].split()


def test_classic_labs_energies():
    rows = [line.split(",") for line in (CORPUS / "labs-energies.csv").read_text().splitlines()[1:]]
    energies = {int(row[0]): int(row[1]) for row in rows}
    for n in range(3, 35):
        assert pqmc("solve", "std:labs", "-D", f"n={n}")["objective"] == energies[n]


@pytest.mark.parametrize(
    ("name", "bound"),
    [("40_025_10", 30.63), ("40_050_10", 43.46), ("80_050_20", 160.34), ("100_025_25", 151.58)],
)
def test_published_qcr_bounds(name, bound):
    result = pqmc("bound", CORPUS / f"kcluster/kcluster{name}_1.lp", "--convexify", "qcr")
    assert result["bound"] == approx(bound, rel=2e-4)


@pytest.mark.parametrize("model", [SHARED / "models/densest-subgraph.pqm", "std:densest-subgraph"])
def test_densest_subgraph_from_a_csv(model):
    edges = CORPUS / "kcluster/kcluster80_050_20_1.csv"
    assert pqmc("solve", model, "-D", "n=80", "-D", "k=20", "--data", f"E={edges}")["objective"] == 149


@pytest.mark.parametrize(("name", "optimum"), [("nug12", 578), ("had12", 1652), ("chr12a", 9552)])
def test_quadratic_assignment(name, optimum, tmp_path):
    n, *numbers = map(int, (CORPUS / f"qaplib/{name}.dat").read_text().split())
    rows = [numbers[start : start + n] for start in range(0, 2 * n * n, n)]
    (tmp_path / "data.json").write_text(json.dumps({"n": n, "flow": rows[:n], "distance": rows[n:]}))
    result = pqmc("solve", "std:quadratic-assignment", "--data", tmp_path / "data.json")
    assert (result["status"], result["objective"]) == ("optimal", optimum)


@pytest.mark.parametrize("name", [name for name in INDEX if not is_quick(name)])
def test_no_wrong_answer_and_no_invalid_bound(name):
    row, result = INDEX[name], pqmc("solve", CORPUS / name, "--time-limit", 0.5)
    if row["status"] == "infeasible":
        assert result["status"] == "infeasible"
        return
    sign, value = {"min": 1, "max": -1}[row["sense"]], float(row["value"])
    slack = 1e-5 * max(1, abs(value))
    assert result["status"] in ("optimal", "time_limit")
    assert result["bound"] is None or sign * result["bound"] <= sign * value + slack
    assert result["objective"] is None or sign * result["objective"] >= sign * value - slack
