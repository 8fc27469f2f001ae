"""scipy's sparse matrices beside arrays of expressions."""

import sys
from typing import Any

import numpy as np

from ._native import Formula
from ._numbers import real_part


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(value))


def row_sums(matrix: Any, terms: list[Formula]) -> list[Formula]:
    """The product of a matrix and a vector."""
    rows = matrix.tocsr()
    if rows.dtype.kind == "c" and rows.nnz:
        real_part(rows.data[np.abs(rows.data.imag).argmax()])
    starts, columns = (indices.astype(np.uint64).tobytes() for indices in (rows.indptr, rows.indices))
    return Formula.sparse_sums(starts, columns, rows.data.real.astype(float).tobytes(), terms)


def leave_products_to(*kinds: type) -> None:
    """Wraps scipy's `matrix @ x`, once: it raises an error where it should let `x` answer."""
    sparse = sys.modules.get("scipy.sparse")
    owner = sparse and next(each for each in sparse.csr_matrix.__mro__ if "__matmul__" in vars(each))
    if owner and not hasattr(owner.__matmul__, "leaves_to_pqmc"):
        own = owner.__matmul__

        def product(matrix: Any, other: Any) -> Any:
            return NotImplemented if isinstance(other, kinds) else own(matrix, other)

        product.leaves_to_pqmc = True  # type: ignore[attr-defined]
        owner.__matmul__ = product
