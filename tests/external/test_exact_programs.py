"""Programs with ties, free variables, rays and huge bounds, also with integers, against fractions."""

import itertools
import os
import random
from fractions import Fraction

import pytest
from harness import pqmc
from pytest import approx

FIRST, SEEDS = int(os.environ.get("PQMC_FIRST_SEED", "0")), int(os.environ.get("PQMC_SEEDS", "150"))
KINDS = ("ties", "decimals", "huge", "mixed", "mixed huge")


def pivot(table, basis, row, column):
    table[row] = [entry / table[row][column] for entry in table[row]]
    for at, line in enumerate(table):
        if at != row and line[column]:
            table[at] = [entry - line[column] * own for entry, own in zip(line, table[row], strict=True)]
    basis[row] = column


def is_bounded(table, basis, columns):
    """Pivots by Bland's rule on the objective in the last row."""
    while (column := next((at for at in range(columns) if table[-1][at] < 0), None)) is not None:
        rows = [row for row in range(len(basis)) if table[row][column] > 0]
        if not rows:
            return False
        pivot(
            table, basis, min(rows, key=lambda row: (table[row][-1] / table[row][column], basis[row])), column
        )
    return True


def minimum(costs, rows):
    """Of costs · x over free x with each row · x <= its side: a fraction, `infeasible` or `unbounded`."""
    extra = 2 * len(costs) + len(rows)

    def line(terms, slack, artificial, side):
        units = [at == slack for at in range(len(rows))]
        return [Fraction(entry) for entry in (*terms, *(-c for c in terms), *units, artificial, side)]

    table = [line(terms, at, -1, side) for at, (terms, side) in enumerate(rows)]
    table += [line(costs, None, 0, 0), line([0] * len(costs), None, 1, 0)]
    basis = list(range(2 * len(costs), extra))
    if any(side < 0 for _, side in rows):
        pivot(table, basis, min(range(len(rows)), key=lambda row: rows[row][1]), extra)
        is_bounded(table, basis, extra + 1)
    if table.pop()[-1] != 0:
        return "infeasible"
    if extra in basis:
        row = basis.index(extra)
        pivot(table, basis, row, next(column for column in range(extra) if table[row][column]))
    return -table[-1][-1] if is_bounded(table, basis, extra) else "unbounded"


class Program:
    def __init__(self, kind, seed):
        self.rng = rng = random.Random(f"{kind} {seed}")
        self.kind, self.lines, self.rows = kind, [], []
        self.integers = rng.randint(1, 3) if "mixed" in kind else 0
        self.size = self.integers + rng.randint(2, 6 - self.integers)
        self.point = [rng.randint(0, 2) for _ in range(self.size)]
        for column in range(self.size):
            self.add_column(column)
        rows = [self.terms() for _ in range(rng.randint(1, 8))]
        for terms in rows:
            self.add_row(terms)
        # An objective that is a sum of rows has ties, and often a ray of optima.
        parts = rng.sample(rows, min(len(rows), rng.randint(1, 3))) if rng.random() < 0.7 else [self.terms()]
        self.costs = [-sum(column) for column in zip(*parts, strict=True)]
        self.lines.append(f"minimize {self.text(self.costs)};")

    def terms(self):
        most, unit = (2, 1) if self.kind == "ties" else self.rng.choice([(9, 1), (99, 10), (999, 1000)])
        terms = [
            Fraction(self.rng.randint(-most, most), unit) * (self.rng.random() < 0.7) for _ in self.point
        ]
        if self.kind == "mixed huge" and self.rng.random() < 0.4:
            terms[0] *= 10 ** self.rng.randint(3, 7)
        return terms

    def text(self, terms):
        return " + ".join(f"{float(c)} * x{column}" for column, c in enumerate(terms))

    def add_column(self, column):
        if column < self.integers:
            self.lines.append(f"var x{column}: int in 0..2;")
            return
        far = 10 ** self.rng.randint(6, 12) if "huge" in self.kind else 5
        lower, upper = self.rng.choice([None, 0, 0, -far]), self.rng.choice([None, None, 5, far])
        ends = ("-inf" if lower is None else lower, "inf" if upper is None else upper)
        self.lines.append(f"var x{column}: real in {ends[0]}..{ends[1]};")
        for sign, end in ((-1, lower), (1, upper)):
            if end is not None:
                self.rows.append(([sign * (at == column) for at in range(self.size)], sign * end))

    def add_row(self, terms):
        side = sum(c * value for c, value in zip(terms, self.point, strict=True)) + self.rng.choice(
            [0, 0, 0, 1, 7, -1]
        )
        is_equality = self.rng.random() < 0.2
        self.rows += [(terms, side), ([-c for c in terms], -side)][: 1 + is_equality]
        self.lines.append(f"constraint: {self.text(terms)} {'==' if is_equality else '<='} {float(side)};")

    def minimum(self):
        values = []
        for fixed in itertools.product(range(3), repeat=self.integers):

            def fixed_part(terms, fixed=fixed):
                return sum(c * value for c, value in zip(terms, fixed, strict=False))

            rows = [(terms[self.integers :], side - fixed_part(terms)) for terms, side in self.rows]
            value = minimum(self.costs[self.integers :], rows)
            if value == "unbounded":
                return value
            values += [value + fixed_part(self.costs)] if value != "infeasible" else []
        return min(values, default="infeasible")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(FIRST, FIRST + SEEDS))
def test_the_verdict_is_that_of_exact_arithmetic(tmp_path, kind, seed):
    program = Program(kind, seed)
    (tmp_path / "m.pqm").write_text(text := "\n".join(program.lines))
    flags = ["--no-presolve"] * (seed % 2)
    answer, right = pqmc("solve", tmp_path / "m.pqm", "--time-limit", 20, *flags), program.minimum()
    assert answer["status"] == (right if isinstance(right, str) else "optimal"), text
    if not isinstance(right, str):
        assert answer["objective"] == approx(float(right), rel=2e-6, abs=2e-6), text
        assert answer["bound"] <= right + 1e-12 * max(1, abs(right)), text
