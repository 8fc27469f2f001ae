"""Runs `auto` beside every forced engine on one thread, and says how far it falls behind the best.

Usage: python benches/choice.py CORPUS LIBRARY, after `cargo build --release`. It takes the quick set of the
first folder and every third file of the second, and runs as many files at a time as `--jobs` says.
"""

import argparse
import csv
import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from compare import from_folder
from runner import Instance, run_pqmc

FORCED = ("eliminate", "sparse", "cycles", "pqcr", "quadratic", "linear", "learning", "spatial", "convex")
#: A file counts if some engine proves it in so many seconds.
LIMIT = 10.0
#: The factors within which `auto` is near the best and not far from it, and the seconds of grace.
NEAR, FAR, GRACE = 2.0, 5.0, 0.1


@dataclass(frozen=True)
class Comparison:
    name: str
    best_engine: str
    best: float
    auto: float

    def is_within(self, factor: float) -> bool:
        return self.auto <= factor * self.best + GRACE


def proof(instance: Instance, engine: str, limit: float) -> float:
    """The seconds, which are infinite without a proof."""
    try:
        run = run_pqmc(instance, limit, "--engine", engine, threads=1)
    except subprocess.CalledProcessError:
        return math.inf
    return run.seconds if run.status == "optimal" else math.inf


def compare(instance: Instance) -> Comparison | None:
    """None if no engine proves the file. Each gets only as long as could make it the best."""
    auto = proof(instance, "auto", LIMIT)
    best, best_engine = auto, "auto"
    for engine in FORCED:
        best, best_engine = min((best, best_engine), (proof(instance, engine, min(best, LIMIT)), engine))
    if best > LIMIT:
        return None
    if math.isinf(auto):
        auto = proof(instance, "auto", FAR * best + GRACE)
    return Comparison(instance.name, best_engine, best, auto)


def every_third(folder: Path) -> list[Instance]:
    """Their published values hold to too few digits for a check, and some are infeasible."""
    with (folder / "index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["value"] != "infeasible"]
    return [Instance(row["file"], (str(folder / row["file"]),)) for row in rows[::3]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("library", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    instances = from_folder(arguments.corpus) + every_third(arguments.library)
    print("| Instance | Best engine | Its seconds | `auto` |\n|---|---|---|---|")
    proved = []
    for each in filter(None, ThreadPoolExecutor(arguments.jobs).map(compare, instances)):
        proved.append(each)
        print(f"| {each.name} | {each.best_engine} | {each.best:.2g} | {each.auto:.2g} |", flush=True)
    near, not_far = (sum(each.is_within(factor) for each in proved) for factor in (NEAR, FAR))
    print(
        f"\nOf {len(proved)} files, {near} are within {NEAR:g} times the best and {not_far} within {FAR:g}."
    )


if __name__ == "__main__":
    main()
