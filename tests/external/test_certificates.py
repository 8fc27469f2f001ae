"""Certificates before a second verifier, after tampering, and of the corpus."""

import copy
import gzip
import itertools
import json
import math
import random
import signal
import subprocess
import time
from fractions import Fraction

import naive_verifier as naive
import pytest
from harness import CORPUS, PQMC, index, pqmc, run
from naive_verifier import CLAIM, CLOSE, EXCLUSION, FLIP, LINEAR, SPLIT, SQUARES, TABLES

ENGINES = ["auto", "eliminate", "sparse", "pqcr", "linear", "spatial"]


def random_model(seed):
    """By turns with a symmetry, with an integer and inequalities, and with equalities."""
    rng, kind = random.Random(seed), seed // 6 % 3
    domains = [["sign"] * 8, ["sign", (0, 1), (0, 1), (0, 1), (-2, 3), "sign"], [(0, 1)] * 8][kind]
    size = len(domains)
    objective = [
        (Fraction(rng.randint(-20, 20), 4), rng.sample(range(size), rng.choice([2, 2, 1 + (kind == 0)])))
        for _ in range(25)
    ]
    rows = [
        [(-2, [(1, [at]) for at in range(size)], 2)] * (seed % 2),
        [(None, [(rng.randint(-4, 6), [at]) for at in range(size)], rng.randint(-9, 4)) for _ in range(3)],
        [(1, [(1, [at]) for at in range(4)], 1), (2, [(1, [at]) for at in range(3, 8)], 2)],
    ][kind]
    return domains, objective, rows


def save(model, path):
    def text(terms):
        return " + ".join("*".join([str(float(c)), *(f"x{at}" for at in factors)]) for c, factors in terms)

    domains, objective, rows = model
    lines = [
        f"var x{at}: {each if each == 'sign' else 'int in {}..{}'.format(*each)};"
        for at, each in enumerate(domains)
    ]
    lines += [
        f"constraint {'' if low is None else f'{low} <= '}{text(body)} <= {high};" for low, body, high in rows
    ]
    path.write_text("\n".join([*lines, f"minimize {text(objective)};"]))
    return path


def optimum(model):
    def value(terms, point):
        return sum(c * math.prod(point[at] for at in factors) for c, factors in terms)

    def is_feasible(point):
        return all(
            (low is None or low <= value(body, point)) and value(body, point) <= high
            for low, body, high in rows
        )

    domains, objective, rows = model
    points = itertools.product(
        *((-1, 1) if each == "sign" else range(each[0], each[1] + 1) for each in domains)
    )
    return min((value(objective, point) for point in points if is_feasible(point)), default=None)


def certify(seed, directory):
    model, proof = random_model(seed), directory / "proof"
    pqmc("solve", save(model, directory / "m.pqm"), "--engine", ENGINES[seed % 6], "--certificate", proof)
    return model, naive.decode(proof.read_bytes())


def test_the_second_verifier_agrees_on_every_kind_of_record(tmp_path):
    tags = set()
    for seed in range(36):
        model, records = certify(seed, tmp_path)
        assert naive.verify(model, records) == (optimum(model),) * 2, seed
        tags |= {record[0] for record in records}
    assert tags == set(naive.SHAPES)


def tampered(records, best, rng):
    """Certificates that claim more than the optimum, each with some further lie to support that."""
    *steps, _ = records
    false_claim = [
        CLAIM,
        rng.choice([[], [[4 * best.numerator + best.denominator, 4 * best.denominator]]]),
        [],
    ]
    yield [*steps, false_claim]
    yield [[FLIP, 0, 0, sorted({0, rng.randrange(6)})], *steps, false_claim]
    yield [[EXCLUSION, 0, *rng.sample(range(6), 2)], *steps, false_claim]
    for _ in range(14):
        changed = copy.deepcopy(steps)
        record = rng.choice(changed)
        if record[0] in (SPLIT, CLOSE) or rng.random() < 0.2:
            changed.remove(record)
        elif record[0] == TABLES:
            rng.choice(record[2:]).clear()
        elif record[0] in (LINEAR, SQUARES):
            record[2][0][:] = rng.choice([record[2][0], [], [0]])
            record[2][1].append([0, [[rng.choice([[], [1]]), -(2 ** rng.randint(1, 70))]]])
        yield [*changed, false_claim]


@pytest.mark.parametrize("seed", range(18))
def test_tampering_gets_no_false_claim_through(seed, tmp_path):
    (model, records), rng, proof = certify(seed, tmp_path), random.Random(seed), tmp_path / "proof"
    assert naive.decode(naive.encode(records)) == records
    best = optimum(model)
    for forged in [] if best is None else tampered(records, best, rng):
        proof.write_bytes(naive.encode(forged))
        finished = run("verify", tmp_path / "m.pqm", proof, "--json")
        assert (finished.returncode, json.loads(finished.stdout)["verified"]) == (1, False)
    proof.write_bytes(naive.encode(records))
    for _ in range(6):
        other = copy.deepcopy(model)
        terms = rng.choice([other[1], *(row[1] for row in other[2])])
        at = rng.randrange(len(terms))
        terms[at] = (terms[at][0] + rng.choice([-9, -1, 1, 9]), terms[at][1])
        result = json.loads(run("verify", save(other, tmp_path / "other.pqm"), proof, "--json").stdout)
        assert not result["verified"] or result["objective"] == result["bound"] == optimum(other)


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ([[LINEAR, 0, [[], [[0, [[[], -1]]]]]]], "may be negative"),
        ([[FLIP, 0, 0, [0]]], "no symmetry"),
        ([[SPLIT, 0, 0], [FLIP, 1, 1, [0, 1]]], "no symmetry"),
        ([[EXCLUSION, 0, 0, 1]], "breaks no constraint"),
        ([[SQUARES, 0, [[0], []], [], [[1, [[[0], 0], [[1], 0]]]]]], "odd sum"),
        ([[TABLES, 0, [0], []]], "lacks a bit"),
        ([[SPLIT, 0, 0], [SPLIT, 1, 0]], "has a value"),
        ([[CLOSE, 0], [CLOSE, 0]], "not open"),
        ([[SPLIT, 0, 2]], "a bit that the model lacks"),
        ([[LINEAR, 0, [[0], []]]] * 10**5, "too many bounds"),
        ([[LINEAR, 0, [[10**9], []]]], "precision"),
        ([[CLAIM, [[-9, 1]], [[[0, 1], [1, 1]]]]], "another objective"),
    ],
)
def test_each_false_step_is_named(records, reason, tmp_path):
    (tmp_path / "m.pqm").write_text(
        "var x[1..2]: binary; constraint x[1] + x[2] >= -1; minimize x[1] + 2 * x[2];"
    )
    (tmp_path / "proof").write_bytes(naive.encode(records))
    finished = run("verify", tmp_path / "m.pqm", tmp_path / "proof")
    assert finished.returncode == 1 and reason in finished.stdout, finished.stdout


@pytest.mark.parametrize(
    ("start", "filler"), [(b"", b"\0"), (b"\x02", b"\xff"), (b"\x06\x00\xff\xff\xff\xff\x7f", b"\0")]
)
def test_a_file_that_unpacks_to_far_too_much_is_refused(start, filler, tmp_path):
    (tmp_path / "proof").write_bytes(naive.FIRST_LINE + gzip.compress(start + filler * 10**8, 1))
    finished = run("verify", "std:labs", tmp_path / "proof")
    assert finished.returncode == 1 and "in record 1" in finished.stdout


def test_a_kill_leaves_nothing_that_verifies(tmp_path):
    command = [PQMC, "solve", CORPUS / "autocorr/bern40-40.pip", "--certificate", tmp_path / "proof"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and sum(path.stat().st_size for path in tmp_path.glob(".pqmc*")) < 10**5:
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    (left,) = tmp_path.iterdir()
    assert left.name != "proof" and "cut short" in run("verify", command[2], left).stdout


@pytest.mark.parametrize(
    "name",
    [
        "autocorr/bern30-15.pip",
        "vision/v15x15-crosshigh.pip",
        "qubo/be100.1.lp",
        "kcluster/kcluster80_050_20_1.lp",
        "random/n50-m500.pip",
    ],
)
def test_certificates_of_the_corpus(name, tmp_path):
    pqmc("solve", CORPUS / name, "--certificate", tmp_path / "proof")
    result = pqmc("verify", CORPUS / name, tmp_path / "proof")
    assert (result["claim"], result["bound"]) == ("optimal", float(index()[name]["value"]))
