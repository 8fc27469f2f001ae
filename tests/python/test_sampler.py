"""The sampler before dimod's own tests and its three exact solvers."""

import random
import unittest

import dimod
import dimod.testing
import pqmc
import pytest
from pqmc.dimod import Sampler

LABELS = [0, "a", (1, "b"), frozenset({2}), -1.5, "x[0]", 7, ()]


@dimod.testing.load_sampler_bqm_tests(Sampler)
class TestByDimod(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(Sampler())


def energies(samples):
    return pytest.approx(sorted(samples.record.energy))


@pytest.mark.parametrize("seed", range(20))
def test_bqms(seed):
    bqm = dimod.generators.gnp_random_bqm(LABELS, 0.6, ["SPIN", "BINARY"][seed % 2], random_state=seed)
    samples, exact = Sampler().sample(bqm, num_reads=seed + 1), dimod.ExactSolver().sample(bqm)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert energies(samples) == sorted(exact.record.energy)[: seed + 1]
    assert samples.info["status"] == "optimal" and samples.info["bound"] == pytest.approx(exact.first.energy)


@pytest.mark.parametrize("seed", range(20))
def test_polynomials(seed):
    rng = random.Random(seed)
    terms = {tuple(rng.sample(LABELS, rng.randint(0, 5))): rng.randint(-3, 3) for _ in range(12)}
    polynomial = dimod.BinaryPolynomial(terms, ["SPIN", "BINARY"][seed % 2])
    samples, exact = (
        Sampler().sample_poly(polynomial, all_optima=True),
        dimod.ExactPolySolver().sample_poly(polynomial),
    )
    assert energies(samples) == list(exact.lowest().record.energy) and samples.info["optima"] == len(samples)


@pytest.mark.parametrize("seed", range(30))
def test_cqms(seed):
    rng, cqm = random.Random(seed), dimod.ConstrainedQuadraticModel()
    variables = [
        dimod.Binary(0),
        dimod.Binary("b"),
        dimod.Spin((1, 2)),
        dimod.Integer("n", lower_bound=-2, upper_bound=4),
    ]

    def quadratic():
        linear = sum(rng.randint(-3, 3) * variable for variable in variables)
        return linear + rng.randint(-2, 2) * rng.choice(variables) * variables[3] + rng.randint(-2, 2)

    cqm.set_objective(quadratic())
    for sense in rng.sample(["<=", ">=", "=="], 2):
        cqm.add_constraint(quadratic(), sense, rng.randint(-6, 6), weight=rng.choice([None, None, 1.5]))
    if seed % 3 == 0:
        cqm.add_discrete(["u", "v", "w"])
    samples, exact = Sampler().sample_cqm(cqm, num_reads=5), dimod.ExactCQMSolver().sample_cqm(cqm)
    assert energies(samples) == sorted(exact.record.energy[exact.record.is_feasible])[:5]
    assert samples.record.is_feasible.all() and samples.info["status"] == (
        "optimal" if len(samples) else "infeasible"
    )


def test_a_cqm_with_reals_and_one_in_conflict():
    cqm, y, n = dimod.ConstrainedQuadraticModel(), dimod.Real("y"), dimod.Integer("n")
    cqm.set_objective(y + 2 * n)
    cqm.add_constraint(y + 3 * n >= 7.5, label=("need", 1))
    assert Sampler().sample_cqm(cqm).first.sample == {"y": 1.5, "n": 2}
    cqm.add_constraint(y + 3 * n <= 7, label="cap")
    assert Sampler().sample_cqm(cqm, conflict=True).info["conflict"] == [("need", 1), "cap"]


@pytest.mark.parametrize("format", ["bqm", "bqm-spin"])
def test_the_way_back_from_a_bqm(format):
    model = pqmc.Model()
    s, n = model.sign("s", 3), model.integer("n", lower=-1, upper=3)
    model.maximize(s.prod() * n - 0.5 * s[0])
    model.add(n + s[1] <= 1)
    bqm, back = model.to_bqm(format=format)
    samples = Sampler().sample(bqm)
    assert back(samples).feasible and back(samples.first.sample).objective == -samples.first.energy == 2.5
