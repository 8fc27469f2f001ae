"""How well a simulated annealer does on QUBOs with safe and tuned weights, beside dimod's best of a grid.

Usage: python benches/annealing.py [FIRST_SEED], after `pip install . -r benches/requirements.txt`.
"""

import math
import random
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dimod
import pqmc
from dwave.samplers import SimulatedAnnealingSampler

MODELS, VARIABLES, TERMS, READS = 20, 30, 80, 100
WEIGHTS = [1, 2, 3, 5, 8, 12, 20, 30, 50, 100]


@dataclass
class Instance:
    terms: dict[tuple[int, ...], int]
    #: Exactly so many are chosen, and their sizes may sum to at most the capacity.
    chosen: int
    sizes: list[int]
    capacity: int

    @classmethod
    def of_seed(cls, seed: int) -> "Instance":
        rng, degree = random.Random(seed), 3 + seed % 2
        monomials = (
            tuple(sorted(rng.sample(range(VARIABLES), rng.randint(1, degree)))) for _ in range(TERMS)
        )
        terms = {monomial: rng.choice([-1, 1]) * rng.randint(1, 9) for monomial in monomials}
        chosen = rng.randint(10, 15)
        return cls(terms, chosen, [rng.randint(1, 5) for _ in range(VARIABLES)], 3 * chosen)

    def value(self, x: Any) -> Any:
        return sum(c * math.prod(x[at] for at in monomial) for monomial, c in self.terms.items())

    def conditions(self, x: Any) -> list[Any]:
        return [
            sum(x[at] for at in range(VARIABLES)) == self.chosen,
            sum(size * x[at] for at, size in enumerate(self.sizes)) <= self.capacity,
        ]


def best(bqm: Any, value: Callable[[Any], float], seed: int) -> float:
    """Infinite if no read is feasible."""
    return min(map(value, SimulatedAnnealingSampler().sample(bqm, num_reads=READS, seed=seed).samples()))


def by_pqmc(model: pqmc.Model, penalty: Any, seed: int) -> float:
    bqm, back = model.to_bqm(penalty=penalty)
    return best(
        bqm, lambda sample: (each.objective or 0) if (each := back(sample)).feasible else math.inf, seed
    )


def by_dimod(instance: Instance, weight: float, seed: int) -> float:
    bqm = dimod.make_quadratic(instance.terms, weight, "BINARY")
    bqm.add_linear_equality_constraint([(at, 1) for at in range(VARIABLES)], weight, -instance.chosen)
    bqm.add_linear_inequality_constraint(
        list(enumerate(instance.sizes)), weight, "size", ub=instance.capacity
    )

    def value(sample: Any) -> float:
        x = [int(sample[at]) for at in range(VARIABLES)]
        return float(instance.value(x)) if all(instance.conditions(x)) else math.inf

    return best(bqm, value, seed)


def main() -> None:
    warnings.simplefilter("ignore")
    first, gaps = int(sys.argv[1]) if len(sys.argv) > 1 else 0, []
    print(
        "| Seed | Optimum | safe | tuned | dimod, best of the grid | Seconds for tuned |\n" + "|---" * 6 + "|"
    )
    for seed in range(first, first + MODELS):
        instance, model = Instance.of_seed(seed), pqmc.Model()
        x = model.binary("x", VARIABLES)
        model.minimize(instance.value(x))
        model.add(instance.conditions(x))
        optimum, safe, start = model.solve().objective or 0, by_pqmc(model, "safe", seed), time.perf_counter()
        tuned, seconds = by_pqmc(model, "tuned", seed), time.perf_counter() - start
        found = [safe, tuned, min(by_dimod(instance, weight, seed) for weight in WEIGHTS)]
        gaps.append([min(1, (value - optimum) / abs(optimum)) for value in found])
        print(
            "", seed, optimum, *(f"{value:g}" for value in found), f"{seconds:.1f}", "", sep=" | ", flush=True
        )
    columns = list(zip(*gaps, strict=True))
    print("| Within 10% | |", *(f"{sum(gap <= 0.1 for gap in column)} |" for column in columns), "|")
    print("| Mean gap | |", *(f"{statistics.mean(column):.1%} |" for column in columns), "|")


if __name__ == "__main__":
    main()
