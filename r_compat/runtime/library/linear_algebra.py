"""Products, inverses and decompositions of matrices."""

import numpy as np

from r_compat.runtime.core.calling import builtin
from r_compat.runtime.core.coercion import given, numbers
from r_compat.runtime.core.tables import as_matrix
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    RError,
    Value,
    Vector,
    double,
    from_array,
    record,
    unsupported,
)
from r_compat.runtime.library.matrices import matrix_cells, set_diag, transpose


@builtin("%*%", alias="matmul")
def matmul(x: Value, y: Value) -> Vector:
    if y is NULL or not (len(x) or x.dim):
        unsupported("a matrix product with an empty vector")
    a, b = (numbers(one).reshape(one.dim, order="F") if len(one.dim or ()) == 2 else numbers(one) for one in (x, y))
    if a.ndim == 1:
        a = a[None] if len(a) == len(b) else a[:, None]
    if b.ndim == 1:
        b = b[:, None] if len(b) == a.shape[1] else b[None]
    if a.shape[1] != len(b):
        raise RError("non-conformable arguments")
    names = [one.dimnames[axis] if len(one.dim or ()) == 2 else None for axis, one in enumerate((x, y))]
    return from_array("double", a @ b, names)


builtin("crossprod")(lambda x, y=NULL: matmul(transpose(x), y if given(y) else x))


@builtin("tcrossprod")
def tcrossprod(x: Value, y: Value = NULL) -> Vector:
    if x is NULL:
        raise RError("requires numeric matrix or vector arguments")
    x, y = (one if len(one.dim or ()) == 2 else double(numbers(one)) for one in (x, y if given(y) else x))
    return matmul(x if y.dim and y.dim[1] != 1 else as_matrix(x), transpose(y))


builtin("det")(lambda x: float(np.linalg.det(matrix_cells(x))))


@builtin("solve")
def solve(a: Value, b: Value = MISSING) -> Vector:
    cells, names = matrix_cells(as_matrix(a)), as_matrix(a).dimnames
    if cells.shape[0] != cells.shape[1] or not np.linalg.cond(cells, 1) < 1 / np.finfo(float).eps:
        raise RError("the system is singular, or its matrix is not square")
    if b is MISSING:
        return from_array("double", np.linalg.inv(cells), names[::-1])
    found = np.linalg.solve(cells, b.array())
    return from_array("double", found, [names[1], b.dimnames[1]]) if b.dim else double(found).named(names[1])


@builtin("chol")
def chol(x: Value) -> Vector:
    try:
        return from_array("double", np.linalg.cholesky(matrix_cells(as_matrix(x)).T).T, as_matrix(x).dimnames)
    except np.linalg.LinAlgError:
        raise RError("the matrix is not positive definite") from None


@builtin("isSymmetric")
def is_symmetric(object: Value) -> bool:
    cells = matrix_cells(object)
    return (
        cells.shape[0] == cells.shape[1]
        and object.dimnames[0] == object.dimnames[1]
        and np.allclose(cells, cells.T, 1e-13, 0)
    )


@builtin("eigen")
def eigen(x: Value, symmetric: Value = MISSING, only_values: Value = FALSE) -> Vector:
    if not is_symmetric(Vector(x.kind, x.values, x.only("dim"))):
        unsupported("eigen() of a matrix that is not symmetric")
    vectors = Vector.later("double", lambda: unsupported("reading eigenvectors, whose signs depend on the library,"))
    return record({"values": np.linalg.eigvalsh(matrix_cells(x))[::-1], "vectors": NULL if only_values else vectors})


@builtin("cov2cor")
def cov2cor(V: Value) -> Vector:
    scale = np.sqrt(1 / matrix_cells(V).diagonal())
    return set_diag(from_array("double", scale[:, None] * matrix_cells(V) * scale, V.dimnames), 1)


@builtin("kronecker")
def kronecker(X: Value, Y: Value) -> Vector:
    cells = np.kron(matrix_cells(as_matrix(X)), matrix_cells(as_matrix(Y)))
    return from_array("double", cells if any(len(one.dim or ()) == 2 for one in (X, Y)) else cells[:, 0])
