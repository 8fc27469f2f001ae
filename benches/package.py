"""Times the Python package, beside PyQUBO and dimod, and prints a Markdown table.

Usage: python benches/package.py, after `pip install . -r benches/requirements.txt`.
"""

import resource
import timeit
from collections.abc import Callable
from typing import Any

import dimod
import numpy as np
import pqmc
import pyqubo
import scipy.sparse
from pqmc.dimod import Sampler

LENGTH = 60


def seconds(work: Callable[[], object], runs: int) -> float:
    return float(np.median(timeit.repeat(work, number=1, repeat=runs)))


def quadratic_form(matrix: Any) -> None:
    model = pqmc.Model()
    x = model.binary("x", matrix.shape[0])
    model.minimize(x @ matrix @ x)


def energy(s: Any) -> Any:
    return sum(sum(s[i] * s[i + lag] for i in range(LENGTH - lag)) ** 2 for lag in range(1, LENGTH))


def labs() -> pqmc.Model:
    model = pqmc.Model()
    model.minimize(energy(model.sign("s", LENGTH)))
    return model


def labs_in_dimod() -> object:
    terms: dict[frozenset[int], int] = {}
    for lag in range(1, LENGTH):
        pairs = [frozenset((i, i + lag)) for i in range(LENGTH - lag)]
        for term in (a ^ b for a in pairs for b in pairs):
            terms[term] = terms.get(term, 0) + 1
    return dimod.make_quadratic(terms, 1e4, "SPIN")


def main() -> None:
    rng = np.random.default_rng(0)
    # This comes first, since the peak of memory is that of the whole process.
    sparse = scipy.sparse.random_array((100_000, 100_000), density=5e-5, rng=rng)
    taken = seconds(lambda: quadratic_form(sparse), 1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print("| Task | Seconds |\n|---|---|")
    print(f"| `x @ Q @ x` for 100,000 variables and 500,000 entries, in {megabytes} MB | {taken:.2g} |")
    reals, integers = rng.normal(size=(1000, 1000)), rng.integers(-99, 100, (1000, 1000))
    bqm = dimod.generators.gnp_random_bqm(20, 1.0, "SPIN", random_state=0)
    tasks: list[tuple[str, Callable[[], object], int]] = [
        ("`x @ Q @ x` for 1,000 variables, integer Q", lambda: quadratic_form(integers), 5),
        ("The same, random doubles", lambda: quadratic_form(reals), 5),
        ("`Sampler().sample` of a dense BQM of 20 spins", lambda: Sampler().sample(bqm), 200),
        ("LABS n = 60 by operators", labs, 5),
        ("The same, and `to_bqm`", lambda: labs().to_bqm(), 3),
        (
            "The same in PyQUBO",
            lambda: energy(pyqubo.Array.create("s", LENGTH, "SPIN")).compile().to_bqm(),
            1,
        ),
        ("The same with `dimod.make_quadratic`", labs_in_dimod, 1),
    ]
    for name, work, runs in tasks:
        print(f"| {name} | {seconds(work, runs):.2g} |", flush=True)


if __name__ == "__main__":
    main()
