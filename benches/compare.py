"""Runs pqmc, SCIP, toulbar2 and CP-SAT on the same instances, and writes a table and a plot."""

import argparse
import math
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from runner import PQMC, Instance, Run, WrongAnswer, corpus, measure, run_peer, run_pqmc

COLOURS = {"pqmc": "#0b62c4", "scip": "#c4540b", "toulbar2": "#1d8a4b", "cp-sat": "#8a3fb8"}
QUICK_SET = {
    "autocorr": "bern20-05 bern20-10 bern25-13 bern30-08 bern35-04 bern35-18 bern45-23",
    "vision": "v10x10-cross-1 v10x15-centre-4 v15x15-crosshigh v15x15-toplow",
    "random": "n10-m100 n20-m50 n20-m200 n20-m400 n50-m500 n80-m500",
    "kcluster": "kcluster40_025_20_1 kcluster40_050_10_1 kcluster80_050_20_1",
    "maxcut": "g05_60.0 pm1s_80.0 t2g10_5555 t2g15_5555",
    "qubo": "be100.1 bqp50-1 bqp100-1 gka5b gka4c",
    "box": "n10-m50 n10-m50-signed n20-m100",
    "multilinear": "n20-d4-m150 n40-d3-m150",
    "boxqp": "spar030-060-1 spar050-030-1",
    "qplib": "QPLIB_3852",
    "minlplib": "graphpart_2pm-0055-0055 nvs13 st_testgr1",
}
BUILT_IN = [
    "labs -D n=15",
    "labs -D n=25",
    "bernasconi -D n=35 -D r=9",
    "image-restoration",
    "max-cut",
    "qubo",
]
BUILT_IN += ["densest-subgraph", "quadratic-assignment", "quadratic-knapsack", "box-qp", "portfolio"]
#: Differences below this many seconds are noise, and count as none.
FLOOR = 1e-3

Table = dict[str, dict[str, Run | None]]


def from_folder(folder: Path) -> list[Instance]:
    """The quick set if the folder has it, or else all that its index lists, or else all its models."""
    if not (folder / "index.csv").exists():
        return [
            Instance(path.stem, (str(path),))
            for path in sorted(folder.rglob("*"))
            if path.suffix in (".lp", ".pip")
        ]
    listed = {
        path.rsplit(".", 1)[0]: each
        for path, each in corpus(folder).items()
        if path.endswith((".lp", ".pip"))
    }
    wanted = [f"{family}/{name}" for family, names in QUICK_SET.items() for name in names.split()]
    return [listed[name] for name in wanted if name in listed] or list(listed.values())


def built_in(directory: Path) -> list[Instance]:
    instances = []
    for number, words in enumerate(BUILT_IN):
        path = str(directory / f"{number}.pip")
        measure([str(PQMC), "export", *f"std:{words}".split(), "--no-symmetry", "--no-presolve", "-o", path])
        instances.append(Instance(words, (path,), sign=-1 if "Maximize" in Path(path).read_text() else 1))
    return instances


def run_all(instance: Instance, limit: float) -> dict[str, Run | None]:
    """Where no optimum is published, the peers are checked against the one that pqmc proves."""
    own = run_pqmc(instance, limit)
    if instance.value is None and own.status == "optimal":
        instance = replace(instance, value=own.objective)
    return {solver: own if solver == "pqmc" else try_peer(solver, instance, limit) for solver in COLOURS}


def try_peer(peer: str, instance: Instance, limit: float) -> Run | None:
    """A peer that crashes or is wrong has proved nothing, and does not end the benchmark."""
    try:
        return run_peer(peer, instance, limit)
    except (WrongAnswer, subprocess.CalledProcessError) as error:
        print(error, file=sys.stderr)
        return Run("wrong" if isinstance(error, WrongAnswer) else "failed", None, None, limit, 0, peer)


def proof_seconds(run: Run | None) -> float:
    return max(run.seconds, FLOOR) if run and run.status == "optimal" else math.inf


def speed_up(runs: dict[str, Run | None], limit: float) -> float:
    own, *peers = (min(proof_seconds(run), limit) for run in runs.values())
    return min(peers) / own


def rounded(ratio: float) -> str:
    """To three digits, without an exponent."""
    return f"{float(f'{ratio:.3g}'):g}"


def as_markdown(table: Table, limit: float) -> str:
    def cell(run: Run | None) -> str:
        if run is None:
            return "-"
        return {"optimal": f"{run.seconds:.2g}", "time_limit": f"> {limit:g}"}.get(run.status, run.status)

    lines = [f"| Instance | {' | '.join(COLOURS)} | Best peer / pqmc |", "|---" * (len(COLOURS) + 2) + "|"]
    lines += [
        f"| {name} | {' | '.join(map(cell, runs.values()))} | {rounded(speed_up(runs, limit))} |"
        for name, runs in table.items()
    ]
    proved = (
        str(sum(math.isfinite(proof_seconds(runs[solver])) for runs in table.values())) for solver in COLOURS
    )
    mean = statistics.geometric_mean(speed_up(runs, limit) for runs in table.values())
    lines.append(f"| Proved, and the geometric mean | {' | '.join(proved)} | {rounded(mean)} |")
    return "\n".join([*lines, ""])


def as_svg(table: Table, limit: float) -> str:
    """The number of instances proved within each time, on a logarithmic axis."""

    def x(seconds: float) -> str:
        return f"{50 + 480 * math.log(seconds / FLOOR) / math.log(limit / FLOOR):.1f}"

    def y(count: int) -> float:
        return round(270 - 240 * count / len(table), 1)

    parts = [
        '<rect width="640" height="320" fill="#fff"/><path d="M50 30V270H530" fill="none" stroke="#999"/>'
    ]
    parts.append('<text x="50" y="18">Instances proved optimal within so many seconds</text>')
    ticks = (FLOOR * 10**power for power in range(int(math.log10(limit / FLOOR)) + 1))
    parts += [f'<text x="{x(tick)}" y="290" text-anchor="middle">{tick:g}</text>' for tick in ticks]
    parts += [
        f'<text x="42" y="{y(count) + 4}" text-anchor="end">{count}</text>'
        for count in range(0, len(table) + 1, 10)
    ]
    for rank, (solver, colour) in enumerate(COLOURS.items()):
        times = sorted(time for runs in table.values() if (time := proof_seconds(runs[solver])) <= limit)
        steps = "".join(f"H{x(time)}V{y(count)}" for count, time in enumerate(times, 1))
        parts.append(f'<path d="M50 270{steps}H530" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<text x="545" y="{40 + 20 * rank}" fill="{colour}">{solver}: {len(times)}</text>')
    start = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="320" style="font: 13px sans-serif">'
    return "\n".join([start, *parts, "</svg>", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="of .lp and .pip files; the built-in models by default"
    )
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument(
        "--output", type=Path, default=Path("target/comparison"), help="the folder for the results"
    )
    arguments = parser.parse_args()
    table: Table = {}
    with tempfile.TemporaryDirectory() as directory:
        for instance in from_folder(arguments.folder) if arguments.folder else built_in(Path(directory)):
            table[instance.name] = run_all(instance, arguments.limit)
            print(as_markdown(table, arguments.limit).splitlines()[-2], flush=True)
    if not table:
        parser.error("the folder has no .lp or .pip file")
    arguments.output.mkdir(parents=True, exist_ok=True)
    (arguments.output / "comparison.md").write_text(as_markdown(table, arguments.limit))
    (arguments.output / "comparison.svg").write_text(as_svg(table, arguments.limit))
    print(f"The table and the plot are in {arguments.output}")


if __name__ == "__main__":
    main()
