"""`AdjustPvalues`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mediana_py.models.argument_types import Function, Numbers, Par, ProcedureName
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.multiplicity.own import OwnProcedure
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.notices import announce, collecting


def as_p_values(name: str, pval: Any) -> Floats:
    """An array of up to two dimensions, with every value in [0, 1]."""
    try:
        given = np.asarray(pval if isinstance(pval, np.ndarray) else checks.plain(pval))
        p = given.astype(float) if given.dtype.kind in "fiuO" else None
    except (TypeError, ValueError):
        p = None
    if p is None or p.ndim > 2 or p.shape[-1:] == (0,):
        raise checks.refusal(name, "a p-value, a vector of them, or a [trial, hypothesis] array", pval)
    if isinstance(pval, np.ma.MaskedArray):
        p[np.ma.getmaskarray(pval)] = np.nan
    if p.size and not (p.min() >= 0 and p.max() <= 1):
        at = np.argwhere(np.atleast_1d(~((p >= 0) & (p <= 1))))[0]
        value = np.atleast_1d(p)[tuple(at)]
        where = f"hypothesis {at[-1] + 1}" + (f" in row {at[0] + 1}" if p.ndim == 2 else "")
        found = "missing (NaN)" if np.isnan(value) else value
        raise InputError(f"{name} must be between 0 and 1, but the p-value of {where} is {found}.")
    return p


def labels_of(values: Any) -> tuple[str, ...] | None:
    """The hypotheses' names, if `values` is a Series, DataFrame or dict that has them."""
    labels = values if isinstance(values, dict) else getattr(values, "axes", [()])[-1]
    return tuple(labels) if len(labels) and all(isinstance(label, str) for label in labels) else None


def labelled_like(given: Any, result: Floats) -> Any:
    if isinstance(given, dict):
        return dict(zip(given, result.tolist()))
    if hasattr(given, "columns"):
        return type(given)(result, index=given.index, columns=given.columns)
    if hasattr(given, "axes"):
        return type(given)(result, index=given.index, name=given.name)
    return float(result) if result.ndim == 0 else result


def AdjustPvalues(
    pval: Numbers | Sequence[Sequence[float]] | Mapping[str, float],
    proc: ProcedureName | str | Function,
    par: Par | None = None,
) -> Any:
    """Adjust one-sided p-values for multiplicity.

    Parameters
    ----------
    pval : float or vector
        One for each hypothesis. In Python, a [trial, hypothesis] array is adjusted row by row. In Python, too, a
        Series, DataFrame or dict keeps its labels, and they may stand for hypothesis numbers in `par`.
    proc : str or function
        A procedure's name, or your own `f(p, parameter)`.
    par : parameters(...), optional
        The procedure's parameters, as in the notes.

    Returns
    -------
    The adjusted p-values. In Python they have the form of `pval`.

    Notes
    -----
    Procedures, with their parameters. Those in brackets are optional::

        BonferroniAdj, SidakAdj, HolmAdj, HochbergAdj, HommelAdj, FallbackAdj: [weight]
        FixedSeqAdj
        ChainAdj: weight, transition (a graph)
        GraphAdj: weight, transition, [groups, test, corr] (test: "Bonferroni", "Simes" or "Parametric")
        DunnettAdj, StepDownDunnettAdj: df, or the size n of each arm
        NormalParamAdj: corr, [weight]
        ParallelGatekeepingAdj, MultipleSequenceGatekeepingAdj: family, proc, gamma (see `families`)
        MixtureGatekeepingAdj: family, proc, gamma, serial, parallel

    Examples
    --------
    >>> AdjustPvalues([0.012, 0.009, 0.023], "HolmAdj").round(3).tolist()
    [0.027, 0.027, 0.027]
    """
    # Scripts call this a million times in their own loops, so a plain row takes the shortest way.
    row: Any = pval.tolist() if type(pval) is np.ndarray and pval.ndim == 1 else pval
    if type(row) is float:
        return float(AdjustPvalues([row], proc, par)[0])
    if (type(row) is list or type(row) is tuple) and row and type(proc) is str:
        for value in row:
            if not ((isinstance(value, float) or type(value) is int) and 0 <= value <= 1):
                break
        else:
            prepared = prepare("AdjustPvalues", proc, par, len(row))
            if prepared.notices:
                announce(prepared.notices)
            return prepared.adjust_one(row)  # type: ignore[arg-type]
    p = as_p_values("AdjustPvalues: pval", list(pval.values()) if isinstance(pval, dict) else pval)
    rows = np.atleast_2d(p)
    if callable(proc):
        return labelled_like(pval, OwnProcedure(proc, par)(rows).reshape(p.shape))
    prepared = prepare("AdjustPvalues", checks.plain(proc), par, rows.shape[1], labels_of(pval))
    with collecting() as notices:
        adjusted = prepared.procedure.adjust(rows)
    announce(prepared.notices + notices)
    return labelled_like(pval, adjusted.reshape(p.shape))
