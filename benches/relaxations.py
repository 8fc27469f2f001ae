"""The root gaps of LP, LQP and CQP on seeded random polynomials over the unit box, as a Markdown table.

Usage: python benches/relaxations.py, after `cargo build --release`.
"""

import json
import random
import statistics
import subprocess
import tempfile
from pathlib import Path

from runner import PQMC

VARIABLES = 10
SEEDS = 4
SCHEMES = ("qa", "qb", "qc", "qd")
UNIONS = [",".join(SCHEMES[:count]) for count in range(1, len(SCHEMES) + 1)]
COLUMNS = {
    "LP": ("none", "linear"),
    **{f"LQP {count}": (union, "linear") for count, union in enumerate(UNIONS, 1)},
    **{f"CQP {count}": (union, "pqcr") for count, union in enumerate(UNIONS, 1)},
}


def random_model(monomials: int, seed: int) -> str:
    """Each monomial has one to five factors, drawn with repeats, and a coefficient between -1 and 1."""
    rng = random.Random(1000 * monomials + seed)
    terms: dict[tuple[int, ...], float] = {}
    while len(terms) < monomials:
        terms[tuple(sorted(rng.choices(range(VARIABLES), k=rng.randint(1, 5))))] = round(
            rng.uniform(-1, 1), 2
        )
    objective = " + ".join("*".join([str(c), *(f"x[{i}]" for i in factors)]) for factors, c in terms.items())
    return f"var x[0..{VARIABLES - 1}]: real in 0..1; minimize {objective};"


def result(key: str, *arguments: str) -> float:
    return float(
        json.loads(subprocess.run([PQMC, *arguments, "--json"], capture_output=True, check=True).stdout)[key]
    )


def gaps(model: str) -> list[float]:
    with tempfile.NamedTemporaryFile("w", suffix=".pqm") as file:
        Path(file.name).write_text(model)
        optimum = result("objective", "solve", file.name)
        flags = (("--scheme", scheme, "--convexify", method) for scheme, method in COLUMNS.values())
        return [(optimum - result("bound", "bound", file.name, *each)) / abs(optimum) for each in flags]


def print_means(label: str, rows: list[list[float]]) -> None:
    means = (f"{100 * statistics.mean(column):.2f}" for column in zip(*rows, strict=True))
    print(f"| {label} | {' | '.join(means)} |", flush=True)


def main() -> None:
    print(f"| Monomials | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 1)}|")
    everything = []
    for monomials in (10, 30, 50, 70, 100):
        rows = [gaps(random_model(monomials, seed)) for seed in range(SEEDS)]
        print_means(str(monomials), rows)
        everything += rows
    print_means("All", everything)


if __name__ == "__main__":
    main()
