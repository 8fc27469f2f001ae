"""Runs the release build of pqmc, and makes random models whose optimum is known by enumeration."""

import csv
import itertools
import json
import math
import os
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path

import highsbox

ROOT = Path(__file__).resolve().parents[2]
PQMC = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "pqmc"
SHARED = ROOT.parent / "shared"
CORPUS = SHARED / "corpus"
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(highsbox.highs_bin_path()).parent}{os.pathsep}{os.environ['PATH']}",
    "LD_LIBRARY_PATH": highsbox.highs_lib_dir(),
}


ON_PATH = ENVIRONMENT | {"PATH": f"{PQMC.parent}{os.pathsep}{ENVIRONMENT['PATH']}"}


def run(*arguments):
    return subprocess.run([PQMC, *map(str, arguments)], capture_output=True, text=True, env=ENVIRONMENT)


def pqmc(*arguments):
    finished = run(*arguments, "--json")
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def index():
    with (CORPUS / "index.csv").open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


@dataclass
class Instance:
    path: Path
    optimum: float
    sign: int

    def export(self, name, flags=""):
        target = self.path.with_name(name)
        pqmc("export", self.path, "-o", target, *flags.split())
        return target

    def value_of(self, solution, *flags):
        evaluation = pqmc("eval", self.path, solution, *flags)
        assert evaluation["feasible"], evaluation
        return evaluation["objective"]


def random_instance(directory, seed):
    """Signs and binaries with awkward names and a constant; by turns each sense, a symmetry, constraints."""
    rng = random.Random(seed)
    names = ["s[1]", "s[2]", "s[3]", "end", 'x["a b"]', 'x["a_b"]']
    domains = [(-1, 1)] * 4 + [(0, 1)] * 2
    terms = [(rng.choice([-12.5, 30]), [])]
    while len(terms) < 10:
        factors = rng.sample(range(6), rng.randint(1, 4))
        if seed % 3 or sum(factor < 4 for factor in factors) % 2 == 0:
            terms.append((rng.choice([-1, 1]) * rng.randint(1, 20) / 4, factors))
    sign = (1, -1)[seed % 2]
    objective = " + ".join("*".join([str(c), *(names[i] for i in factors)]) for c, factors in terms)
    path = directory / "model.pqm"
    is_constrained = seed >= 4
    constraints = (
        "var m: int in -1..1; constraint end: s[1] + s[2] + 2 * m == 2;"
        'constraint range: 0.5 <= 0.5 * m + x["a b"] * x["a_b"] - s[3] <= 1.5;'
    )
    path.write_text(
        'var s[1..3]: sign; var end: sign; var x[{"a b", "a_b"}]: binary;\n'
        f"{constraints * is_constrained}\n{'minimize' if sign == 1 else 'maximize'} f: {objective};\n"
    )

    def is_feasible(p):
        return not is_constrained or (
            p[0] + p[1] + 2 * p[6] == 2 and 0.5 <= p[6] / 2 + p[4] * p[5] - p[2] <= 1.5
        )

    points = filter(is_feasible, itertools.product(*domains, (-1, 0, 1)))
    values = (sum(c * math.prod(p[i] for i in factors) for c, factors in terms) for p in points)
    return Instance(path, sign * min(sign * value for value in values), sign)
