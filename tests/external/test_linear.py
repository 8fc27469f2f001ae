"""Linear programs, and the same with integers: pqmc's simplex method against HiGHS."""

import os
import random

import highspy
import pytest
from harness import pqmc
from pytest import approx

SEEDS = int(os.environ.get("PQMC_SEEDS", "60"))
KINDS = ("random", "degenerate", "infeasible", "badly scaled", "free", "integer")
INF = highspy.kHighsInf


class Program:
    """HiGHS gets the program as it is drawn, and pqmc gets it scaled."""

    def __init__(self, kind, seed):
        self.rng = rng = random.Random(f"{kind} {seed}")
        self.kind, self.highs, self.lines = kind, highspy.Highs(), []
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("mip_rel_gap", 0)
        size = rng.randint(2, 12 if kind == "integer" else 40)
        self.point = [rng.randint(0, 1 if kind == "degenerate" else 5) for _ in range(size)]
        self.scales = [self.power() for _ in range(size)]
        costs = [self.number() for _ in range(size)]
        for index, cost in enumerate(costs):
            self.add_column(index, cost)
        for _ in range(rng.randint(1, 3 * size)):
            self.add_row({column: self.number() for column in rng.sample(range(size), min(size, 5))})
        self.lines.append(f"minimize {self.text(dict(enumerate(costs)))};")

    def power(self):
        return self.rng.randint(-5, 5) if self.kind == "badly scaled" else 0

    def number(self):
        return self.rng.randint(-1, 1) if self.kind == "degenerate" else self.rng.randint(-99, 99)

    def text(self, terms):
        return " + ".join(f"{c}e{-self.scales[column]} * x{column}" for column, c in terms.items())

    def add_column(self, index, cost):
        lower, upper = self.rng.choice([(0, 9), (0, INF), (-INF, INF)]) if self.kind == "free" else (0, 9)
        self.highs.addCol(cost, lower, upper, 0, [], [])
        if self.kind == "integer":
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        ends = (f"{end}e{self.scales[index]}" if abs(end) < INF else str(end) for end in (lower, upper))
        self.lines.append(
            f"var x{index}: {'int' if self.kind == 'integer' else 'real'} in {'..'.join(ends)};"
        )

    def add_row(self, terms):
        room = {"degenerate": 0, "infeasible": self.rng.randint(-200, 100)}.get(
            self.kind, self.rng.randint(0, 200)
        )
        is_equality = self.rng.random() < 0.15
        side = sum(c * self.point[column] for column, c in terms.items()) + (0 if is_equality else room)
        self.highs.addRow(side if is_equality else -INF, side, len(terms), list(terms), list(terms.values()))
        relation = "==" if is_equality else "<="
        self.lines.append(f"constraint: 1e{self.power()} * ({self.text(terms)} - {side}) {relation} 0;")


@pytest.mark.parametrize("kind", KINDS)
def test_the_simplex_method_agrees_with_highs(kind, tmp_path):
    for seed in range(SEEDS):
        program, path = Program(kind, seed), tmp_path / "model.pqm"
        path.write_text("\n".join(program.lines))
        program.highs.run()
        expected = program.highs.modelStatusToString(program.highs.getModelStatus()).lower()
        result = pqmc("solve", path, "--engine", "linear", "--threads", 1, "--time-limit", 20)
        assert result["status"] == expected, seed
        if expected == "optimal":
            assert result["objective"] == approx(program.highs.getObjectiveValue(), rel=2e-6, abs=1e-5), seed
