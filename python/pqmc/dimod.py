"""An exact sampler for dimod."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import dimod
import numpy as np

from ._errors import Error
from ._expressions import Expression
from ._functions import max as maximum
from ._model import Model
from ._native import Formula

__all__ = ["Sampler"]

_PARAMETERS = (
    "num_reads",
    "initial_state",
    "time_limit",
    "gap",
    "threads",
    "memory_limit",
    "seed",
    "engine",
    "scheme",
    "reformulate",
    "convexify",
    "no_symmetry",
    "no_presolve",
    "all_optima",
    "count_optima",
    "max_solutions",
    "progress",
    "statistics",
    "verbose",
    "report",
    "checkpoint",
    "certificate",
)

Terms = Iterable[tuple[Iterable[Hashable], float]]


class Sampler(dimod.Sampler, dimod.PolySampler):
    """Finds a ground state and proves it.

    `num_reads=K` gives the K best states, and `all_optima=True` all ground states. The other keywords
    are those of `Model.solve`. The `info` of a SampleSet has the `status`, `bound` and `gap`.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in _PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        """Solves a `BinaryQuadraticModel`."""
        problem = _Problem.of_vartype(bqm.variables, bqm.vartype)
        problem.model.minimize(problem.quadratic(bqm))
        samples, info = problem.solve(self.remove_unknown_kwargs(**parameters))
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)

    def sample_poly(self, polynomial: Any, **parameters: Any) -> Any:
        """Solves a `BinaryPolynomial` of any degree."""
        problem = _Problem.of_vartype(
            dict.fromkeys(label for term in polynomial for label in term), polynomial.vartype
        )
        problem.model.minimize(problem.polynomial(polynomial.items()))
        samples, info = problem.solve(self.remove_unknown_kwargs(**parameters))
        return dimod.SampleSet.from_samples(
            samples, polynomial.vartype, polynomial.energies(samples), info=info
        )

    def sample_cqm(self, cqm: Any, **parameters: Any) -> Any:
        """Solves a `ConstrainedQuadraticModel`. The SampleSet is empty if it has no solution."""
        domains = {v: (cqm.vartype(v).name, cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables}
        problem = _Problem(domains)
        objective, labels = problem.quadratic(cqm.objective), list(cqm.constraints)
        for at, comparison in enumerate(cqm.constraints.values()):
            lhs, sense = comparison.lhs, comparison.sense.value
            excess = problem.quadratic(lhs) - float(comparison.rhs)
            if lhs.is_soft():
                miss = abs(excess) if sense == "==" else maximum(excess if sense == "<=" else -excess, 0)
                objective += lhs.weight() * (miss if lhs.penalty() == "linear" else miss**2)
            else:
                problem.model.add(
                    excess == 0 if sense == "==" else excess <= 0 if sense == "<=" else excess >= 0, str(at)
                )
        problem.model.minimize(objective)
        conflict = parameters.pop("conflict", False)
        samples, info = problem.solve({**self.remove_unknown_kwargs(**parameters), "conflict": conflict})
        if "conflict" in info:
            info["conflict"] = [labels[int(name)] for name in info["conflict"]]
        return dimod.SampleSet.from_samples_cqm(samples, cqm, info=info)


class _Problem:
    """A model whose variables stand for labels of any kind."""

    def __init__(self, domains: Mapping[Hashable, tuple[str, float, float]]) -> None:
        self.model, self.labels = Model(), list(domains)
        self.positions = {label: at for at, label in enumerate(domains)}
        self.has_reals = any(kind == "REAL" for kind, _, _ in domains.values())
        self.variables: list[Formula] = []
        for at, (kind, lower, upper) in enumerate(domains.values()):
            # dimod's stand-ins for a missing bound
            lower, upper = (
                end * np.inf if abs(end) >= (1e30 if kind == "REAL" else 2**53 - 1) else end
                for end in (lower, upper)
            )
            own = "sign" if kind == "SPIN" else kind.lower()
            self.variables += self.model._edited().variables(own, [(f"v{at}", lower, upper)])

    @classmethod
    def of_vartype(cls, labels: Iterable[Hashable], vartype: Any) -> "_Problem":
        return cls(dict.fromkeys(labels, (vartype.name, min(vartype.value), 1)))

    def polynomial(self, terms: Terms) -> Expression:
        numbered = [(float(bias), [self.positions[label] for label in labels]) for labels, bias in terms]
        return Expression(Formula.polynomial(numbered, self.variables))

    def quadratic(self, source: Any) -> Expression:
        linear = (((label,), bias) for label, bias in source.iter_linear())
        quadratic = (((u, v), bias) for u, v, bias in source.iter_quadratic())
        return self.polynomial([((), source.offset), *linear, *quadratic])

    def solve(self, parameters: dict[str, Any]) -> tuple[tuple[Any, list[Hashable]], dict[str, Any]]:
        """The samples with their labels, and the `info`."""
        reads, state = parameters.pop("num_reads", None), parameters.pop("initial_state", None)
        if state is not None and any(label not in state for label in self.labels):
            raise Error("initial_state must give each variable a value")
        start = None if state is None else {f"v{at}": state[label] for label, at in self.positions.items()}
        result = self.model.solve(best=None if reads == 1 else reads, start=start, **parameters)
        rows = [[*(each.solution or {}).values()] for each in result.solutions]
        samples = np.array(rows, dtype=float if self.has_reals else np.int64).reshape(
            len(rows), len(self.labels)
        )
        info = {key: getattr(result, key) for key in ("status", "bound", "gap", "engine", "nodes", "seconds")}
        info |= {
            key: value
            for key in ("optima", "conflict", "hint")
            if (value := getattr(result, key)) is not None
        }
        is_small = not self.has_reals and bool(np.all(np.abs(samples) <= 1))
        return (samples.astype(np.int8) if is_small else samples, self.labels), info
