"""How long commands run past a time limit or a signal, and how exports grow, as Markdown tables.

Usage: python benches/limits.py [overruns] [growth], after `cargo build --release`.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runner import PQMC, measure

LIMIT = 1.0
REPEATS = 3
MODELS = {
    "queens": """param n: int; var r[1..n]: int in 1..n; constraint alldifferent(i in 1..n) r[i];
        constraint alldifferent(i in 1..n) (r[i] - i); constraint alldifferent(i in 1..n) (r[i] + i);""",
    "covering": """param n: int; var x[1..n]: binary; minimize sum(i in 1..n) (1 + i mod 7) * x[i];
        constraint c[i in 1..n]: sum(k in 1..5) x[1 + (i * (2*k*k + 1) * 7919 + k * 104729) mod n] >= 1;""",
    "logic": """param n: int; var x[1..n]: int in 0..100; var b[1..n]: binary; minimize sum(i in 1..n) x[i];
        constraint c[i in 1..n - 1]: b[i] => x[i] + 3 <= x[i + 1] or x[i + 1] + 2 <= x[i];""",
    "alldifferent": """param n: int; var x[1..n, 1..6]: int in 1..6;
        minimize sum(i in 1..n, j in 1..6) j * x[i, j];
        constraint c[i in 1..n]: alldifferent(j in 1..6) x[i, j];""",
    "chain": """param n: int; var x[1..n]: real in -2..2;
        minimize sum(i in 1..n - 1) (100 * (x[i + 1] - x[i]^2)^2 + (1 - x[i])^2);""",
    "dense": """param n: int; var x[1..n]: binary;
        minimize sum(i in 1..n, j in 1..i) ((i * j) mod 19 - 9) * x[i] * x[j];""",
}
COMMANDS = (
    "solve queens.pqm -D n=300",
    "solve covering.pqm -D n=40000",
    "solve covering.pqm -D n=1000000",
    "solve logic.pqm -D n=10000",
    "solve alldifferent.pqm -D n=5000 --count-optima",
    "solve chain.pqm -D n=20000",
    "solve dense.pqm -D n=1000 --certificate proof",
    "solve std:labs -D n=150",
    "solve std:labs -D n=40 --solver cbc",
    "export std:labs -D n=70 -o out.lp",
    "export queens.pqm -D n=300 -o out.mps",
    "bound std:labs -D n=30 --scheme qd",
    "bound dense.pqm -D n=1000",
    "explain std:labs -D n=100",
    "compare std:labs -D n=40",
)
#: The smaller size of each model whose export is measured.
SIZES = {"covering": 40_000, "logic": 3_000, "alldifferent": 1_000}


def overrun(folder: Path, command: str, is_signalled: bool) -> float:
    """The seconds from the limit, or from a signal at that time, to the end of the process."""
    flags = [] if is_signalled else ["--time-limit", str(LIMIT)]
    start = time.perf_counter()
    words = [str(PQMC), *command.split(), *flags]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        if is_signalled:
            time.sleep(LIMIT)
            process.send_signal(signal.SIGINT)
        messages = process.communicate()[1]
    if process.returncode not in (0, 130, -signal.SIGINT) and b"time limit" not in messages:
        raise RuntimeError(f"{command}: {messages.decode()}")
    return max(0.0, time.perf_counter() - start - LIMIT)


def overruns(folder: Path) -> None:
    print("| Command | Past the limit | Past a signal |\n|---|---|---|")
    for command in COMMANDS:
        seconds = (f"{overrun(folder, command, is_signalled):.2f}" for is_signalled in (False, True))
        print(f"| `{command}` | {' | '.join(seconds)} |", flush=True)


def export_cost(model: Path, size: int) -> tuple[float, float]:
    command = [str(PQMC), "export", str(model), "-D", f"n={size}", "-o", str(model.with_suffix(".mps"))]
    return min(measure(command)[1:] for _ in range(REPEATS))


def growth(folder: Path) -> None:
    print("| Model | n | Seconds | MB | Time at 10 n | Memory at 10 n |\n|---|---|---|---|---|---|")
    for name, size in SIZES.items():
        (seconds, memory), large = (export_cost(folder / f"{name}.pqm", n) for n in (size, 10 * size))
        ratios = f"{large[0] / seconds:.1f} times | {large[1] / memory:.1f} times"
        print(f"| {name} | {size:,} | {seconds:.2f} | {memory:.0f} | {ratios} |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in MODELS.items():
            (Path(folder) / f"{name}.pqm").write_text(text)
        for table in (overruns, growth):
            if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
                table(Path(folder))


if __name__ == "__main__":
    main()
