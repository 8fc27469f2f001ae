"""Runs pqmc and a peer on one family of a library, each on one thread, and counts what they prove and find.

Usage: benches/run --library LIBRARY [FAMILY] [--peer HiGHS]
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from runner import PQMC

#: Some published values hold only to this share.
TOLERANCE = 1e-4
#: A shorter time counts as this.
LEAST_SECONDS = 0.01
PEERS = {"SCIP": "scip-alone", "HiGHS": "highs"}


@dataclass(frozen=True)
class Answer:
    status: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0

    @property
    def is_proof(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def contradicts(self, row: dict[str, str]) -> bool:
        if row["value"] in ("", "infeasible"):
            return row["value"] == "infeasible" and self.objective is not None
        value, sign = float(row["value"]), 1 if row["sense"] == "min" else -1
        slack = TOLERANCE * max(1.0, abs(value))
        is_too_good = self.objective is not None and sign * (value - self.objective) > slack
        passes_it = self.bound is not None and sign * (self.bound - value) > slack
        return (
            self.status in ("infeasible", "unbounded")
            or passes_it
            or (is_too_good and row["proven"] == "yes")
        )


def answer(command: list[str]) -> Answer:
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode != 0:
        return Answer("refused")
    result = json.loads(finished.stdout[finished.stdout.index("{") :])
    return Answer(
        result["status"], result["objective"], result["bound"], max(result["seconds"], LEAST_SECONDS)
    )


def both(path: Path, limit: str, peer: str) -> tuple[Answer, Answer]:
    own = answer([str(PQMC), "solve", str(path), "--json", "--threads", "1", "--time-limit", limit])
    return own, answer(
        [sys.executable, str(Path(__file__).with_name("peers.py")), PEERS[peer], str(path), limit]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="a folder of families with an index.csv")
    parser.add_argument("family", nargs="?", default="minlplib")
    parser.add_argument("--limit", default="5", help="seconds for each run")
    parser.add_argument("--peer", choices=PEERS, default="SCIP")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time")
    arguments = parser.parse_args()
    with (arguments.library / "index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{arguments.family}/")]
    if not rows:
        parser.error(f"the index lists no file of {arguments.family}")
    paths = [arguments.library / row["file"] for row in rows]
    pairs = list(
        ThreadPoolExecutor(arguments.jobs).map(
            lambda path: both(path, arguments.limit, arguments.peer), paths
        )
    )
    counts: dict[str, Callable[[Answer, Answer, dict[str, str]], bool]] = {
        "Proved": lambda own, _, __: own.is_proof,
        "Proved only by the other": lambda own, other, _: other.is_proof and not own.is_proof,
        "No solution and no proof": lambda own, _, __: own.objective is None and not own.is_proof,
        "Refused": lambda own, _, __: own.status == "refused",
        "Against a published value": lambda own, _, row: own.contradicts(row),
    }
    print(f"| Of {len(rows)} files | pqmc | {arguments.peer} |\n|---|---|---|")
    for name, holds in counts.items():
        own = [row["file"] for row, pair in zip(rows, pairs, strict=True) if holds(pair[0], pair[1], row)]
        other = [row["file"] for row, pair in zip(rows, pairs, strict=True) if holds(pair[1], pair[0], row)]
        print(f"| {name} | {len(own)} | {len(other)} |")
        if name != "Proved":
            print(*own, file=sys.stderr)
    if proved := [pair for pair in pairs if pair[0].is_proof and pair[1].is_proof]:
        means = (statistics.geometric_mean(pair[side].seconds for pair in proved) for side in (0, 1))
        print("| Seconds where both prove, in geometric mean | {:.2g} | {:.2g} |".format(*means))


if __name__ == "__main__":
    main()
