"""Measures solutions and bounds where no proof is in reach, on one thread, and prints Markdown tables.

Usage: python benches/unproven.py LIBRARY [SUITE ...], after `pip install -r benches/requirements.txt`.
"""

import argparse
import csv
import random
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from library import answer
from runner import PQMC, Instance, print_table, run_pqmc

Rows = Iterator[list[str]]
SEEDS = range(5)
#: The published semidefinite bounds of Gset's graphs, and the seconds for each.
GRAPHS = {
    "G1": (12083.3, 3),
    "G14": (3191.6, 3),
    "G22": (14136.2, 3),
    "G32": (1568.1, 3),
    "G55": (11040.2, 10),
}


def index(library: Path) -> dict[str, dict[str, str]]:
    with (library / "index.csv").open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def near(library: Path) -> Rows:
    """Two files at a time."""

    def outcome(row: dict[str, str]) -> list[str]:
        own = answer(
            [str(PQMC), "solve", str(library / row["file"]), "--json", "--threads=1", "--time-limit=5"]
        )
        value, sign = float(row["value"]), 1 if row["sense"] == "min" else -1
        is_near = own.objective is not None and sign * (own.objective - value) <= 1e-3 * abs(value) + 1e-6
        marks = {
            "Files": True,
            "Within 0.1%": is_near,
            "Proved": own.is_proof,
            "Against it": own.contradicts(row),
        }
        return [mark for mark, holds in marks.items() if holds]

    rows = [row for row in index(library).values() if row["pqmc"] and row["value"] not in ("", "infeasible")]
    counts: dict[str, Counter[str]] = {}
    for row, marks in zip(rows, ThreadPoolExecutor(2).map(outcome, rows), strict=True):
        counts.setdefault(row["file"].split("/")[0], Counter()).update(marks)
    columns = ["Files", "Within 0.1%", "Proved", "Against it"]
    yield ["Family", *columns]
    for family, count in [*counts.items(), ("All", sum(counts.values(), Counter()))]:
        yield [family, *(str(count[column]) for column in columns)]


def annealed(bqm: Any, seconds: float, seed: int) -> float:
    """One run of as many sweeps as fit the time."""
    start = time.perf_counter()
    SimulatedAnnealingSampler().sample(bqm, num_sweeps=3000, seed=seed)
    sweeps = int(3000 * seconds / (time.perf_counter() - start))
    return float(SimulatedAnnealingSampler().sample(bqm, num_sweeps=sweeps, seed=seed).first.energy)


def cuts(library: Path) -> Rows:
    yield ["Graph", "Seconds", "Best known", "pqmc", "Annealer", "Tabu", "Bound", "Semidefinite bound"]
    for name, (semidefinite, seconds) in GRAPHS.items():
        path, best = library / f"gset/{name}.lp", index(library)[f"gset/{name}.lp"]["value"]
        instance = Instance(name, (str(path),), float(best), False, -1)
        runs = [run_pqmc(instance, seconds, f"--seed={seed}", threads=1) for seed in SEEDS]
        bqm, _ = dimod.cqm_to_bqm(dimod.lp.load(str(path)))
        bqm.change_vartype("SPIN")
        annealer = [-annealed(bqm, seconds, seed) for seed in SEEDS]
        tabu = [-TabuSampler().sample(bqm, timeout=1000 * seconds, seed=seed).first.energy for seed in SEEDS]
        means = [[run.objective or 0 for run in runs], annealer, tabu, [run.bound or 0 for run in runs]]
        yield [
            name,
            str(seconds),
            best,
            *(f"{statistics.mean(each):.1f}" for each in means),
            str(semidefinite),
        ]


def large(_: Path) -> Rows:
    """QUBOs with five random products for each variable."""
    yield ["Variables", "Seconds", "Objective", "Bound", "MB"]
    for size in (10_000, 100_000):
        dice = random.Random(0)
        pairs = {(i, i) for i in range(size)} | {
            tuple(sorted(dice.sample(range(size), 2))) for _ in range(5 * size)
        }
        lines = [f"{i} {j} {dice.randint(-100, 100)}\n" for i, j in pairs]
        with tempfile.NamedTemporaryFile("w", suffix=".coo") as file:
            file.writelines(["# vartype=BINARY\n", *lines])
            file.flush()
            del pairs, lines
            run = run_pqmc(Instance("large", (file.name,)), 10, threads=1)
        yield [str(size), f"{run.seconds:.1f}", str(run.objective), str(run.bound), f"{run.megabytes:.0f}"]


SUITES: dict[str, Callable[[Path], Rows]] = {"near": near, "cuts": cuts, "large": large}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="a folder of families with an index.csv")
    parser.add_argument(
        "suites", nargs="*", metavar="suite", help=f"any of {', '.join(SUITES)}; all by default"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    for name in arguments.suites or SUITES:
        print_table(name, SUITES[name](arguments.library))


if __name__ == "__main__":
    main()
