"""The products of each scheme on LABS, as in Table 3 of Crama, Elloumi, Lambert and Rodríguez-Heck (2025).

It prints their counts beside the published ones, and plots the root gap that each scheme leaves.

Usage: python examples/three_phases.py [PLOT.png], after `pip install . matplotlib`.
"""

import sys

import numpy as np
import pqmc
from matplotlib.figure import Figure

SCHEMES = ["qa", "qb", "qc", "qd"]
#: The products of each scheme on the instance b.20.5. The greedy `qb` breaks ties in its own way here.
PUBLISHED = {"qa": 44, "qb": 25, "qc": 68, "qd": 86}


def labs(length: int, window: int, fixed: int) -> pqmc.Model:
    model = pqmc.Model()
    s = np.array([-1 if at == fixed else 2 * model.binary(f"x{at}") - 1 for at in range(1, length + 1)])
    windows = (s[first : first + window] for first in range(length - window + 1))
    # As in the paper's instances, the sequence of all ones has the value 0.
    squares = (
        (own[:-lag] @ own[lag:]) ** 2 - (window - lag) ** 2 for own in windows for lag in range(1, window)
    )
    model.minimize(pqmc.sum(squares))
    return model


def main() -> None:
    # The paper fixes the first of the most frequent variables, where pqmc would fix two.
    rows = (
        labs(20, 5, fixed=5)
        .compare(scheme=SCHEMES, convexify=["linear", "qcr", "pqcr"], no_symmetry=True, no_presolve=True)
        .rows
    )
    counts = {row["scheme"]: row["auxiliaries"] for row in rows}
    print(f"{'b.20.5':10} {'pqmc':>5} {'paper':>6}")
    for name, published in PUBLISHED.items():
        print(f"{name:10} {counts[name]:5} {published:6}")

    figure = Figure(figsize=(6, 3.5), layout="constrained")
    axes = figure.subplots()
    for at, method in enumerate(["linear", "qcr", "pqcr"]):
        gaps = [100 * row["gap"] for row in rows if row["convexify"] == method]
        axes.bar_label(
            axes.bar([0.27 * (at - 1) + place for place in range(4)], gaps, 0.27, label=method), fmt="%.0f"
        )
    axes.set(xticks=range(4), xticklabels=SCHEMES, xlabel="scheme", ylabel="root gap, %", title="LABS b.20.5")
    axes.margins(y=0.1)
    figure.legend(loc="outside right upper")
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "three-phases.png")


if __name__ == "__main__":
    main()
