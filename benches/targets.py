"""Measures the speed targets of docs/performance.md, and prints Markdown tables.

Usage: python benches/targets.py CORPUS [SUITE ...], after `cargo build --release`.
"""

import argparse
import random
import re
import statistics
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

from runner import PQMC, THREADS, Instance, Run, corpus, measure, print_table, run_peer, run_pqmc

Rows = Iterator[list[str]]
LONG_LABS = ("bern55-41", "bern55-55", "bern60-45", "bern60-60")
ESTIMATED_LABS = "bern60-45"


def matching(folder: Path, *patterns: str) -> list[Instance]:
    instances = corpus(folder)
    return [
        instances[path] for pattern in patterns for path in instances if fnmatch(path, f"*{pattern}.[lp]*")
    ]


def cell(run: Run | None) -> str:
    if run is None:
        return "-"
    if run.status == "optimal":
        return f"{run.seconds:.3g}"
    if run.objective is None or run.bound is None:
        return f"> {run.seconds:.0f}"
    return f"> {run.seconds:.0f} (gap {abs(run.objective - run.bound) / max(1, abs(run.objective)):.1%})"


def shuffled(instance: Instance, directory: Path) -> Instance:
    text = Path(instance.arguments[0]).read_text()
    names = sorted(set(re.findall(r"x\d+", text)))
    renaming = dict(zip(names, random.Random(0).sample(names, len(names)), strict=True))
    path = directory / "shuffled.pip"
    path.write_text(re.sub(r"x\d+", lambda name: renaming[name[0]], text))
    return replace(instance, arguments=(str(path),))


def compiler(folder: Path, directory: Path) -> Rows:
    yield ["Command", "Seconds"]
    models = {
        "the square of a sum of 1,000 terms": "var x[1..1000]: binary;"
        "minimize (sum(i in 1..1000) i * x[i])^2;",
        "a sum of a million terms": "var x[1..10^6]: binary; minimize sum(i in 1..10^6) i * x[i];",
        "the same, spelt out": "var x[1..10^6]: binary; minimize "
        + " + ".join(f"{i} * x[{i}]" for i in range(1, 10**6 + 1))
        + ";",
    }
    commands = {f"`check`, LABS n = r = {n}": ["check", "std:labs", "-D", f"n={n}"] for n in (60, 200)}
    for number, (name, text) in enumerate(models.items()):
        (directory / f"{number}.pqm").write_text(text)
        commands[f"`check`, {name}"] = ["check", str(directory / f"{number}.pqm")]
    for scheme in ("pairs", "qa", "qb", "qc", "qd", "pc2", "pc3"):
        flags = ["--scheme", scheme, "--convexify", "none", "-o", str(directory / "out.lp")]
        commands[f"`export` of bern60-60 with `{scheme}`"] = [
            "export",
            f"{folder}/autocorr/bern60-60.pip",
            *flags,
        ]
    commands["`bound` of bern40-10 with PQCR"] = ["bound", f"{folder}/autocorr/bern40-10.pip"]
    for name, arguments in commands.items():
        yield [name, f"{measure([str(PQMC), *arguments])[1]:.2f}"]


def scaling(_: Path, directory: Path) -> Rows:
    """Each figure is the best of seven runs."""
    yield ["LABS n", "Monomials", "Read .pip", "MB", "Compile .pqm", "MB", "Export", "MB"]
    for n in (60, 130):
        path, model = str(directory / "labs.pip"), ["std:bernasconi", "-D", f"n={n}"]
        measure([str(PQMC), "export", *model, "--no-symmetry", "--no-presolve", "-o", path])
        export = ["export", path, "--convexify", "none", "-o", str(directory / "out.lp")]
        commands = ([str(PQMC), *command] for command in (["check", path], ["check", *model], export))
        runs = [min((measure(command) for _ in range(7)), key=lambda run: run[1]) for command in commands]
        figures = (
            figure for _, seconds, megabytes in runs for figure in (f"{seconds:.3g}", f"{megabytes:.0f}")
        )
        yield [str(n), runs[0][0].split()[3], *figures]


def pqcr(folder: Path, _: Path) -> Rows:
    yield ["Instance", "`--engine pqcr`", "MB", "SCIP"]
    for instance in matching(
        folder, "bern20-10", "bern25-13", "bern30-08", "bern30-15", "bern35-09", "n50-m1000"
    ):
        run = run_pqmc(instance, 600, "--engine", "pqcr")
        peer = cell(run_peer("scip", instance, 120)) if instance.name == "bern20-10" else ""
        yield [instance.name, cell(run), f"{run.megabytes:.0f}", peer]


def labs(folder: Path, directory: Path) -> Rows:
    yield ["Instance", "Optimum", "Engine", "Seconds", "Shuffled", "MB"]
    for instance in (instance for instance in matching(folder, "bern*") if instance.name not in LONG_LABS):
        run, again = run_pqmc(instance, 1800), run_pqmc(shuffled(instance, directory), 1800)
        yield [instance.name, f"{run.objective}", run.engine, cell(run), cell(again), f"{run.megabytes:.0f}"]


def threads(folder: Path, _: Path) -> Rows:
    yield ["Instance", "Engine", "One thread", "Two threads", "Ratio"]
    for instance in matching(folder, "bern40-40", "bern45-45", "n60-m600", "kcluster140_025_35_1"):
        one, two = (run_pqmc(instance, 600, threads=count) for count in (1, THREADS))
        yield [instance.name, two.engine, cell(one), cell(two), f"{one.seconds / two.seconds:.2f}"]


def classic_labs(folder: Path, _: Path) -> Rows:
    yield ["n", "Energy", "Engine", "Seconds"]
    rows = [line.split(",") for line in (folder / "labs-energies.csv").read_text().splitlines()[1:]]
    for n, energy in ((int(row[0]), int(row[1])) for row in rows if 30 <= int(row[0]) <= 40):
        run = run_pqmc(Instance(f"labs{n}", ("std:labs", "-D", f"n={n}"), energy), 1800)
        yield [str(n), str(energy), run.engine, cell(run)]


def processor_seconds(instance: Instance, limit: float, *flags: str) -> float:
    return run_pqmc(instance, limit, *flags, threads=1).seconds


def parts(folder: Path, _: Path) -> Rows:
    """Every run has one thread, so its seconds are its processor time."""
    yield ["Instance", "Single run", "64 parts", "Ratio"]
    for instance in matching(
        folder, "bern40-40", "bern50-50", "kcluster100_050_25_1", "kcluster160_050_40_1"
    ):
        splits = [(), *(("--part", f"{index}/64") for index in range(1, 65))]
        with ThreadPoolExecutor(THREADS) as pool:
            runs = [pool.submit(processor_seconds, instance, 600, *flags) for flags in splits]
        single, *shares = (run.result() for run in runs)
        yield [instance.name, f"{single:.3g}", f"{sum(shares):.3g}", f"{sum(shares) / single:.2f}"]


def sampled_parts(folder: Path, _: Path) -> Rows:
    yield ["Instance", "Parts sampled of 8,192", "Mean seconds", "Standard error", "Core-hours, estimated"]
    for instance in matching(folder, ESTIMATED_LABS):
        indices = random.Random(0).sample(range(1, 8193), 64)
        with ThreadPoolExecutor(THREADS) as pool:
            runs = [
                pool.submit(
                    processor_seconds, instance, 3600, "--engine", "eliminate", "--part", f"{index}/8192"
                )
                for index in indices
            ]
        seconds = [run.result() for run in runs]
        mean, error = statistics.mean(seconds), statistics.stdev(seconds) / len(seconds) ** 0.5
        yield [instance.name, str(len(seconds)), f"{mean:.2f}", f"{error:.2f}", f"{mean * 8192 / 3600:.1f}"]


def random_polynomial(dice: random.Random, path: Path) -> Instance:
    """As those of the corpus: each variable has a term, and the other monomials any degree from two up."""
    variables, density, degree = dice.randint(24, 40), dice.randint(5, 15), dice.randint(3, 6)
    names = [f"x{var}" for var in range(variables)]
    products = (dice.sample(names, dice.randint(2, degree)) for _ in range((density - 1) * variables))
    monomials = [*names, *map(" ".join, products)]
    terms = [f"{dice.choice('+-')} {dice.randint(1, 100)} {monomial}" for monomial in monomials]
    path.write_text("\n".join(["Minimize", "obj:", *terms, "Subject To", "Binaries", *names, "End", ""]))
    return Instance(f"n{variables}-m{len(terms)}-d{degree}", (str(path),))


def fresh_polynomials(_: Path, directory: Path) -> Rows:
    """New ones in each run. A peer without a proof counts with its time limit."""
    yield ["Instance", "Engine", "pqmc", "scip", "toulbar2", "Best peer / pqmc"]
    dice, ratios = random.Random(), []
    for _count in range(30):
        instance = random_polynomial(dice, directory / "random.pip")
        own = run_pqmc(instance, 30)
        peers = [run_peer(peer, replace(instance, value=own.objective), 5) for peer in ("scip", "toulbar2")]
        ratios.append(min(run.seconds for run in peers if run) / own.seconds)
        yield [instance.name, own.engine, *map(cell, [own, *peers]), f"{ratios[-1]:.1f}"]
    yield ["Geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.1f}"]


def alone(limit: float, *patterns: str) -> Callable[[Path, Path], Rows]:
    def suite(folder: Path, _: Path) -> Rows:
        yield ["Instance", "Engine", "Seconds", "MB"]
        for instance in matching(folder, *patterns):
            run = run_pqmc(instance, limit)
            yield [instance.name, run.engine, cell(run), f"{run.megabytes:.0f}"]

    return suite


def beside(peers: tuple[str, ...], *patterns: str) -> Callable[[Path, Path], Rows]:
    def suite(folder: Path, _: Path) -> Rows:
        yield ["Instance", "Engine", "pqmc", *peers]
        for instance in matching(folder, *patterns):
            run = run_pqmc(instance, 30)
            yield [
                instance.name,
                run.engine,
                cell(run),
                *(cell(run_peer(peer, instance, 10)) for peer in peers),
            ]

    return suite


SUITES: dict[str, Callable[[Path, Path], Rows]] = {
    "compiler": compiler,
    "scaling": scaling,
    "pqcr": pqcr,
    "labs": labs,
    "record": alone(5 * 3600, *(name for name in LONG_LABS if name != ESTIMATED_LABS)),
    "classic-labs": classic_labs,
    "threads": threads,
    "parts": parts,
    "sampled-parts": sampled_parts,
    "vision": alone(30, "vision/*"),
    "random": beside(("scip", "toulbar2"), "random/*"),
    "fresh-polynomials": fresh_polynomials,
    "kcluster": alone(120, "kcluster/*"),
    "quadratic": alone(120, "maxcut/*", "qubo/*"),
    "box": beside(("scip",), "box/*", "multilinear/*"),
    "boxqp": alone(120, "boxqp/*"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of instances with an index.csv")
    parser.add_argument(
        "suites", nargs="*", metavar="suite", help=f"any of {', '.join(SUITES)}; all by default"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    for name in arguments.suites or SUITES:
        with tempfile.TemporaryDirectory() as directory:
            print_table(name, SUITES[name](arguments.corpus, Path(directory)))


if __name__ == "__main__":
    main()
