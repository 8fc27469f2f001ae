"""Times built-in models that use logic beside their linearizations by hand, on one thread.

Usage: python benches/lowering.py
"""

import statistics
import subprocess
import tempfile
from pathlib import Path

from runner import PQMC, Instance, run_pqmc

SEEDS = 5

#: For each model its flags, the text from which on it is replaced, and what a careful user would write there.
BY_HAND: dict[str, tuple[list[str], str, str]] = {
    "peak-sidelobe": (
        ["-D", "n=28"],
        "minimize",
        """var peak: int in 0..n;
        minimize peak;
        for lag in 1..n - 1 { constraint correlation(lag) <= peak; constraint -peak <= correlation(lag); }""",
    ),
    "job-shop": (
        ["-D", "jobs=6", "-D", "steps=5"],
        "minimize",
        """let horizon = sum(t in Tasks) takes[t];
        set Pairs = {a in Tasks, b in Tasks where a[1] < b[1] and machine[a] == machine[b]};
        var before[Pairs]: binary;
        var makespan: int in 0..horizon;
        minimize makespan;
        constraint [j in 1..jobs]: finish((j, steps)) <= makespan;
        constraint [(j, s) in Tasks where s < steps]: finish((j, s)) <= start[j, s + 1];
        for (j, s, k, t) in Pairs {
            constraint finish((j, s)) <= start[k, t] + horizon * (1 - before[j, s, k, t]);
            constraint finish((k, t)) <= start[j, s] + horizon * before[j, s, k, t];
        }""",
    ),
    "colouring": (
        ["-D", "E=MYCIELSKI"],
        "var colour",
        """var x[V, 1..most]: binary;
        var used[1..most]: binary;
        minimize sum(c in 1..most) used[c];
        constraint [v in V]: sum(c in 1..most) x[v, c] == 1;
        constraint [(u, v) in E, c in 1..most]: x[u, c] + x[v, c] <= used[c];
        constraint [c in 2..most]: used[c] <= used[c - 1];""",
    ),
}


def mycielski(rounds: int) -> str:
    """The edges of a graph without triangles that needs two colours more than there are rounds."""
    edges, size = [(0, 1)], 2
    for _ in range(rounds):
        shadows = [(size + u, v) for a, b in edges for u, v in ((a, b), (b, a))]
        edges, size = edges + shadows + [(size + v, 2 * size) for v in range(size)], 2 * size + 1
    return "{" + ",".join(map(str, edges)) + "}"


def seconds(model: str, flags: list[str]) -> tuple[float, float | None]:
    runs = [
        run_pqmc(Instance(model, (model, *flags)), 120, "--seed", str(seed), threads=1)
        for seed in range(SEEDS)
    ]
    if any(run.status != "optimal" for run in runs):
        raise SystemExit(f"{model} was not proved")
    return statistics.median(run.seconds for run in runs), runs[0].objective


def main() -> None:
    print("| Model | Lowered | By hand |\n|---|---|---|")
    for name, (given, start, ending) in BY_HAND.items():
        flags = [flag.replace("MYCIELSKI", mycielski(3)) for flag in given]
        source = subprocess.check_output([PQMC, "std", name], text=True)
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory) / "hand.pqm"
            path.write_text(source[: source.index(f"\n{start}")] + f"\n{ending}")
            (lowered, value), (by_hand, same) = seconds(f"std:{name}", flags), seconds(str(path), flags)
        if value != same:
            raise SystemExit(f"the two forms of {name} have the optima {value} and {same}")
        print(f"| {name} | {lowered:.2g} | {by_hand:.2g} |")


if __name__ == "__main__":
    main()
