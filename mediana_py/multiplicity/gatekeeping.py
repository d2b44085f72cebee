"""Gatekeeping by mixtures of truncated procedures (Dmitrienko and Tamhane 2011, 2013)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.multiplicity.closure import ClosedAdjuster, require_closable, tested
from mediana_py.multiplicity.gates import GatedAdjuster, Gates
from mediana_py.multiplicity.procedure import Hypotheses, Procedure, membership
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import Notice, notify

COMPONENTS = ("BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj")


def _gates(hypotheses: Hypotheses, family: Any, proc: Sequence[str], gamma: Sequence[float]) -> Gates:
    require_closable(hypotheses)
    families = hypotheses.partition("family", family)
    for name, values in (("proc", proc), ("gamma", gamma)):
        if len(values) != len(families):
            raise InputError(
                f"{hypotheses.owner}: {name} has {counted(len(values), 'value')} ({checks.shown(values)}), "
                f"but family has {counted(len(families), 'family', 'families')}."
            )
    if len(families) == 1:
        hypotheses.no_number_in_r("with one family fails", "single-hypothesis")
    serial, parallel = np.zeros((2, hypotheses.m, hypotheses.m), dtype=bool)
    return Gates(families, proc, gamma, serial, parallel)


def _mixture(owner: str, gates: Gates) -> Procedure:
    m = len(gates.serial)
    members = membership(m)
    testable = gates.testable(members)
    fixed, pooled = np.zeros(members.shape), np.zeros(members.shape)
    carried = np.ones(len(members))
    for family, proc, gamma in zip(gates.families, gates.procs, gates.gammas):
        columns = list(family)
        active = (members & testable)[:, columns]
        size = np.maximum(1, testable[:, columns].sum(axis=1)) if gates.shrink else np.full(len(members), len(family))
        spent = (active if gates.shrink else members[:, columns]).sum(axis=1)
        truncation = 0.0 if proc == "BonferroniAdj" else gamma
        fixed[:, columns] = active * (carried * (1 - truncation) / size)[:, None]
        shared = active * (carried * truncation / np.maximum(1, active.sum(axis=1)))[:, None]
        (fixed if proc == "HolmAdj" else pooled)[:, columns] += shared
        carried = carried * np.where(spent > 0, (1 - gamma) * (size - spent) / size, 1.0)
    closure = tested(fixed, pooled, gates.stages, [proc == "HochbergAdj" for proc in gates.procs])
    return Procedure(GatedAdjuster(owner, ClosedAdjuster(closure), gates), lambda: closure, gates)


def parallel(hypotheses: Hypotheses, family: Any, proc: Sequence[str], gamma: Sequence[float]) -> Procedure:
    return _mixture(hypotheses.owner, _gates(hypotheses, family, proc, gamma))


def multiple_sequence(hypotheses: Hypotheses, family: Any, proc: Sequence[str], gamma: Sequence[float]) -> Procedure:
    gates = _gates(hypotheses, family, proc, gamma)
    if len({len(members) for members in gates.families}) > 1:
        wanted = "families of one size, one member per sequence (MixtureGatekeepingAdj allows any)"
        raise checks.refusal(f"{hypotheses.owner}: family", wanted, family)
    sequences = np.array(gates.families).T
    for sequence in sequences:
        gates.serial[np.ix_(sequence, sequence)] = np.tri(len(sequence), k=-1, dtype=bool)
    by_number = np.kron(np.tri(len(gates.families), k=-1), np.eye(len(sequences))) == 1
    if (changed := gates.serial != by_number).any():
        message = (
            f"{hypotheses.owner}: the k-th members of the families {checks.shown(family)} form a sequence. "
            "R forms sequences from the hypotheses' numbers instead, so its adjusted p-values can differ."
        )
        notify(Notice(message, "sequence-numbering").within(adjusted=gates.downstream(changed)))
    return _mixture(hypotheses.owner, replace(gates, shrink=True))


def mixture(
    hypotheses: Hypotheses, family: Any, proc: Sequence[str], gamma: Sequence[float], serial: Floats, parallel: Floats
) -> Procedure:
    gates = _gates(hypotheses, family, proc, gamma)
    for name, given, kept in (("serial", serial, gates.serial), ("parallel", parallel, gates.parallel)):
        if not np.isin(hypotheses.matrix(name, given), (0, 1)).all():
            raise checks.refusal(f"{hypotheses.owner}: {name}", "a matrix of 0 and 1", given)
        kept[:] = given == 1
    for name, kept in (("serial", gates.serial), ("parallel", gates.parallel)):
        if (changed := np.triu(kept, 1)).any():
            message = (
                f"{hypotheses.owner}: in {name}, a hypothesis waits for one with a later number. R overlooks such "
                "restrictions, so its adjusted p-values can be too small."
            )
            notify(Notice(message, "mixture-numbering").within(adjusted=gates.downstream(changed)))
    return _mixture(hypotheses.owner, gates)
