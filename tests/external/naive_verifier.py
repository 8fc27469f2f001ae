"""A second verifier of certificates, written from docs/certificates.md, with no care for speed.

A model is (domains, objective, rows). A domain is "sign" or (lower, upper), a sum is a list of (coefficient,
variables), and a row is (lower, sum, upper) with None for a missing side.
"""

import gzip
import itertools
import math
from collections import Counter
from fractions import Fraction

FIRST_LINE = b"pqmc certificate 1\n"
ONE = frozenset()

# A shape is "natural", "integer" or "block", a tuple of shapes, or a list of the shape of its items.
MONOMIAL = ["natural"]
COMBINATION = (["natural"], [("natural", [(MONOMIAL, "integer")])])
FRACTION = ("integer", "natural")
EXCLUSION, SPLIT, FLIP, LINEAR, SQUARES, TABLES, CLOSE, CLAIM = range(1, 9)
SHAPES = {
    EXCLUSION: ("natural", "natural", "natural"),
    SPLIT: ("natural", "natural"),
    FLIP: ("natural", "natural", MONOMIAL),
    LINEAR: ("natural", COMBINATION),
    SQUARES: ("natural", COMBINATION, ["block"], [("natural", [(MONOMIAL, "natural")])]),
    TABLES: ("natural", ["natural"], ["natural"]),
    CLOSE: ("natural",),
    CLAIM: ([FRACTION], [(FRACTION, ["natural"])]),
}


def read(stream, shape):
    if shape == "natural":
        byte = next(stream)
        return byte if byte < 128 else byte - 128 + 128 * read(stream, shape)
    if shape == "integer":
        code = read(stream, "natural")
        return -(code + 1) // 2 if code % 2 else code // 2
    if shape == "block":
        weight, rows = read(stream, ("natural", [MONOMIAL]))
        return [weight, rows, [read(stream, ("integer",) * (i + 1)) for i in range(len(rows))]]
    shapes = shape if isinstance(shape, tuple) else shape * read(stream, "natural")
    return [read(stream, part) for part in shapes]


def written(value, shape):
    if shape == "natural":
        return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + written(value // 128, shape)
    if shape == "integer":
        return written(2 * value if value >= 0 else -2 * value - 1, "natural")
    if shape == "block":
        entries = (written(entry, "integer") for row in value[2] for entry in row)
        return written(value[:2], ("natural", [MONOMIAL])) + b"".join(entries)
    if isinstance(shape, tuple):
        return b"".join(map(written, value, shape))
    return written(len(value), "natural") + b"".join(written(item, shape[0]) for item in value)


def decode(file):
    assert file.startswith(FIRST_LINE)
    stream = iter(gzip.decompress(file[len(FIRST_LINE) :]))
    return [[tag, *read(stream, SHAPES[tag])] for tag in stream]


def encode(records):
    return FIRST_LINE + gzip.compress(
        b"".join(bytes([tag]) + written(rest, SHAPES[tag]) for tag, *rest in records)
    )


def total(terms):
    sums = Counter()
    for monomial, coefficient in terms:
        sums[frozenset(monomial)] += coefficient
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def times(p, q, in_signs=False):
    return total((a ^ b if in_signs else a | b, c * d) for a, c in p.items() for b, d in q.items())


def plus(p, q, factor=1):
    return total([*p.items(), *((monomial, factor * c) for monomial, c in q.items())])


def least(p, in_signs=False):
    return sum(c if not monomial else -abs(c) if in_signs else min(c, 0) for monomial, c in p.items())


def degree(p):
    return max(map(len, p), default=0)


def signs(p):
    def subsets(monomial):
        return (each for size in range(len(monomial) + 1) for each in itertools.combinations(monomial, size))

    return total((subset, c * 2 ** (degree(p) - len(m))) for m, c in p.items() for subset in subsets(m))


def within(p, node, in_signs=False):
    def factor(monomial):
        return math.prod(2 * node[bit] - 1 if in_signs else node[bit] for bit in monomial if bit in node)

    return total((monomial - node.keys(), c * factor(monomial)) for monomial, c in p.items())


def is_broken(constraint, node):
    g = within(constraint[0], node)
    return least(plus({}, g, -1)) > 0 or (constraint[1] and least(g) > 0)


class Statement:
    def __init__(self, domains, objective, rows):
        self.bits, self.variables, self.constraints = 0, [], []
        for domain in domains:
            lower, weights = (-1, [2]) if domain == "sign" else (domain[0], [])
            while domain != "sign" and (rest := domain[1] - lower - sum(weights)):
                weights.append(min(2 ** len(weights), rest))
            self.variables.append(
                total([((), lower), *(([self.bits + k], w) for k, w in enumerate(weights))])
            )
            self.bits += len(weights)
        self.offset, self.unit, self.f = self.normalized(objective)
        self.infinity = 1 - least(plus({}, self.f, -1))
        for lower, body, upper in rows:
            offset, unit, p = self.normalized(body)
            low = None if lower is None else math.ceil((lower - offset) / unit)
            high = None if upper is None else math.floor((upper - offset) / unit)
            if low is not None:
                self.constraints.append((plus(p, {ONE: low}, -1), low == high))
            if high is not None and low != high:
                self.constraints.append((plus({ONE: high}, p, -1), False))
        self.stated = list(self.constraints)

    def normalized(self, terms):
        p = {}
        for coefficient, factors in terms:
            product = {ONE: Fraction(coefficient)}
            for variable in factors:
                product = times(product, self.variables[variable])
            p = plus(p, product)
        offset, common = p.pop(ONE, Fraction(0)), math.lcm(*(c.denominator for c in p.values()))
        unit = Fraction(math.gcd(*(int(c * common) for c in p.values())) or 1, common)
        return offset, unit, {monomial: int(c / unit) for monomial, c in p.items()}

    def check_symmetry(self, flipped):
        def image(p):
            return {monomial: c * (-1) ** len(monomial & flipped) for monomial, c in signs(p).items()}

        assert image(self.f) == signs(self.f)
        for at, (g, is_equality) in enumerate(self.stated):
            near = [signs(h) for h, kind in self.stated[max(at - 1, 0) : at + 2] if kind == is_equality]
            assert image(g) in near or (is_equality and plus({}, image(g), -1) in near)

    def identity_bound(self, node, combination, blocks=None, odd_sums=()):
        (precision, multiples), in_signs = combination, blocks is not None
        form = signs if in_signs else dict
        rest = plus({}, within(form(self.f), node, in_signs), 2 ** precision[0]) if precision else {}
        for number, terms in multiples:
            (g, is_equality), h = self.constraints[number], total(terms)
            assert is_equality or least(h, in_signs) >= 0
            rest = plus(rest, times(h, within(form(g), node, in_signs), in_signs), -1)
        for weight, rows, triangle in blocks or []:
            for k in range(len(rows)):
                column = total((rows[i], triangle[i][k]) for i in range(k, len(rows)))
                rest = plus(rest, times(column, column, True), -weight)
        for weight, literals in odd_sums:
            assert len(literals) % 2
            s = total((monomial, (-1) ** flag) for monomial, flag in literals)
            rest = plus(rest, plus(times(s, s, True), {ONE: -1}), -weight)
        if precision:
            return math.ceil(Fraction(least(rest, in_signs), 2 ** (precision[0] + in_signs * degree(self.f))))
        return self.infinity if least(rest, in_signs) > 0 else -math.inf

    def enumerated_bound(self, node, order, numbers):
        points = (
            {**dict(zip(order, bits, strict=True)), **node}
            for bits in itertools.product((0, 1), repeat=len(order))
        )
        allowed = (
            point for point in points if not any(is_broken(self.constraints[at], point) for at in numbers)
        )
        return min((least(within(self.f, point)) for point in allowed), default=self.infinity)


def verify(model, records):
    """The objective and the bound that are proven, each perhaps None. Raises if they are not."""
    statement, closed, count = Statement(*model), [], 1
    nodes = {0: [{}, least(statement.f)]}
    *steps, (tag, bound, solution) = records
    assert tag == CLAIM
    for tag, subject, *fields in steps:
        if tag == EXCLUSION:
            assert is_broken(statement.constraints[subject], dict.fromkeys(fields, 1))
            statement.constraints.append(({frozenset(fields): 1}, True))
            continue
        node, known = nodes.pop(subject)
        if tag == SPLIT:
            assert fields[0] < statement.bits and fields[0] not in node
            nodes |= {count + value: [{**node, fields[0]: value}, known] for value in (0, 1)}
            count += 2
        elif tag == FLIP:
            assert fields[0] in fields[1] and not node.keys() & set(fields[1])
            statement.check_symmetry(set(fields[1]))
            nodes[subject] = [{**node, fields[0]: 0}, known]
        elif tag == CLOSE:
            closed.append(known)
        else:
            assert tag != CLAIM
            argument = statement.enumerated_bound if tag == TABLES else statement.identity_bound
            nodes[subject] = [node, max(known, argument(node, *fields))]
    proven, objective = min(closed + [known for _, known in nodes.values()]), None
    for value, bits in solution:
        point, objective = dict(enumerate(bits)), Fraction(*value)
        assert len(bits) == statement.bits and not any(is_broken(each, point) for each in statement.stated)
        assert objective == statement.offset + statement.unit * least(within(statement.f, point))
    assert proven >= statement.infinity or Fraction(*bound[0]) <= statement.offset + statement.unit * proven
    return objective, Fraction(*bound[0]) if bound else None
