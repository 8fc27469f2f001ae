"""Runs pqmc and its peers on instances, and checks each answer against the known value."""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PQMC = Path(os.environ.get("PQMC", ROOT / "target" / "release" / "pqmc"))
THREADS = 2


@dataclass(frozen=True)
class Instance:
    name: str
    #: A file or a built-in model, and the flags that complete it.
    arguments: tuple[str, ...]
    value: float | None = None
    is_proven: bool = True
    sign: int = 1


@dataclass(frozen=True)
class Run:
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    megabytes: float
    engine: str


class WrongAnswer(Exception):
    pass


def corpus(folder: Path) -> dict[str, Instance]:
    """The instances of a folder's index.csv, by their paths within it."""
    with (folder / "index.csv").open() as file:
        return {
            row["file"]: Instance(
                Path(row["file"]).stem,
                (str(folder / row["file"]),),
                float(row["value"]) if row["value"] else None,
                row["status"] != "best known",
                1 if row["sense"] == "min" else -1,
            )
            for row in csv.DictReader(file)
        }


def measure(command: list[str]) -> tuple[str, float, float]:
    """The output, the seconds and the peak megabytes of a command that must succeed."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def run_pqmc(instance: Instance, limit: float | None, *flags: str, threads: int = THREADS) -> Run:
    """The seconds are pqmc's own count, which includes reading the file."""
    limits = ["--threads", str(threads), *([] if limit is None else ["--time-limit", str(limit)])]
    output, _, megabytes = measure([str(PQMC), "solve", *instance.arguments, "--json", *limits, *flags])
    result = json.loads(output)
    run = Run(
        result["status"], result["objective"], result["bound"], result["seconds"], megabytes, result["engine"]
    )
    check(instance, run)
    return run


def run_peer(peer: str, instance: Instance, limit: float) -> Run | None:
    """None if the peer cannot take the model: only SCIP has reals, and toulbar2 needs linear constraints."""
    script, path = str(Path(__file__).with_name("peers.py")), instance.arguments[0]
    with tempfile.TemporaryDirectory() as directory:
        if peer != "scip":
            export = [str(PQMC), "export", path, "--no-symmetry", "--no-presolve", "-o", f"{directory}/m.opb"]
            path = export[-1]
            if subprocess.run(export, capture_output=True).returncode != 0:
                return None
            rows = Path(path).read_text().split("min:")[1].splitlines()[1:]
            if peer == "toulbar2" and any(re.search(r"x\d+ x", row) for row in rows):
                return None
        output, _, megabytes = measure([sys.executable, script, peer, path, str(limit)])
    result = json.loads(output.splitlines()[-1])
    run = Run(result["status"], result["objective"], result["bound"], result["seconds"], megabytes, peer)
    check(instance, run)
    return run


def check(instance: Instance, run: Run) -> None:
    """Fails if the bound passes a known solution, or the solution passes a known optimum."""
    if instance.value is None:
        return
    slack = 1e-5 * max(1.0, abs(instance.value))
    too_good = run.objective is not None and instance.sign * (instance.value - run.objective) > slack
    bad_bound = run.bound is not None and instance.sign * (run.bound - instance.value) > slack
    if bad_bound or run.status == "infeasible" or (too_good and instance.is_proven):
        raise WrongAnswer(f"{run.engine} is wrong on {instance.name}: {run}, known {instance.value}")
    if too_good:
        print(
            f"{instance.name}: {run.objective} beats the best known value {instance.value}", file=sys.stderr
        )


def print_table(title: str, rows: Iterator[list[str]]) -> None:
    """In Markdown, row by row as they are measured. The first is the heading."""
    print(f"\n## {title}\n")
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + (f"\n{'|---' * len(row)}|" if number == 0 else ""), flush=True)
