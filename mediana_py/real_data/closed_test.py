"""`ClosedTest`: why each hypothesis fell or stood."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mediana_py.models.argument_types import Numbers, Par, ProcedureName, procedure_name
from mediana_py.multiplicity.adjust import as_p_values, labels_of
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.multiplicity.closure import require_closable
from mediana_py.multiplicity.gates import CLOSED_GATE, Gates
from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.real_data.hypotheses import Step, listed_intersections
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.checks import note_alpha
from mediana_py.support.notices import announce, collecting, without_r_notices
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1 + 1e-12  # a p-value typed exactly at its level is significant


@dataclass(frozen=True, repr=False, eq=False)
class ClosedTestResults(Planned):
    """`summary` has a row per hypothesis, and `intersections` a row per intersection. `steps` is for a graph."""

    intersections: "pd.DataFrame"
    steps: tuple[Step, ...]

    def _heading(self) -> str:
        return f"{self.title}: {self.inputs['proc']} at alpha {self.inputs['alpha']:g}"

    @property
    def _details(self) -> dict[str, "pd.DataFrame"]:
        return {"Intersections": self.intersections}


def _steps(graph: Graph, p: Floats, rejected: Flags) -> tuple[Step, ...]:
    removed: list[int] = []
    steps = [Step((), graph.weight, graph.transition)]
    while left := [index for index in np.flatnonzero(rejected).tolist() if index not in removed]:
        weight = steps[-1].weight
        removed.append(min(left, key=lambda index: p[index] / weight[index] if weight[index] else np.inf))
        steps.append(Step.after(graph, removed))
    return tuple(steps)


def ClosedTest(
    pval: Numbers | Mapping[str, float], proc: ProcedureName | str, par: Par | None = None, alpha: float = 0.025
) -> ClosedTestResults:
    """Test every intersection of hypotheses. A hypothesis falls when every intersection that holds it does.

    In gatekeeping its gate must be open too. If only that stops it, `blocked_by` reads "gate H1 or H2".

    Parameters
    ----------
    pval : vector
        One-sided p-values. A Series or dict names the hypotheses.
    proc : str
        A name from the notes.
    par : parameters(...), optional
        The procedure's parameters, as in the notes.
    alpha : float
        The one-sided familywise level.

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
    >>> ClosedTest([0.01, 0.02, 0.03], "HommelAdj").summary()["blocked_by"].tolist()
    ['H1, H2, H3', 'H2, H3', 'H3']
    """
    import pandas as pd

    p = np.atleast_1d(as_p_values("ClosedTest: pval", list(pval.values()) if isinstance(pval, dict) else pval))
    if p.ndim != 1:
        raise checks.refusal("ClosedTest: pval", "one p-value per hypothesis", pval)
    alpha, m, labels = checks.level("ClosedTest: alpha", alpha), len(p), labels_of(pval)
    require_closable(Hypotheses("ClosedTest", m))
    names = list(labels or numbered_hypotheses(m))
    with collecting() as notices:
        note_alpha("ClosedTest", alpha)
        prepared = prepare("ClosedTest", checks.text("ClosedTest: proc", proc), par, m, labels)
        closure, adjusted = prepared.procedure.closure(), prepared.procedure.adjust(p[None])[0]
        members, rows, titles = listed_intersections(names)
        joint = closure.p_values(p[None])[0, rows]
    weights = {f"weight_{name}": one for name, one in zip(names, np.where(members, closure.weights[rows], np.nan).T)}
    decisions = {"p_value": joint, "rejected": joint <= alpha * _ROUNDING}
    intersections = pd.DataFrame({"intersection": titles} | weights | decisions)
    rejected = adjusted <= alpha * _ROUNDING
    # Of the intersections with the largest p-value, the smallest explains most.
    hardest = [
        np.where(holds & (joint * _ROUNDING >= joint[holds].max()), members.sum(axis=1), m + 1).argmin()
        for holds in members.T
    ]
    blocked = ["" if fell else titles[row] for fell, row in zip(rejected, hardest)]
    diagram = prepared.procedure.diagram
    for index, keepers in diagram.listed() if isinstance(diagram, Gates) else ():
        if not rejected[list(keepers)].any() and joint[members[:, index]].max() <= alpha * _ROUNDING:
            blocked[index] = f"gate {' or '.join(names[keeper] for keeper in keepers)}"
    table = pd.DataFrame(
        {"hypothesis": names, "p_value": p, "adjusted": adjusted, "rejected": rejected, "blocked_by": blocked}
    )
    steps = _steps(diagram, p, rejected) if isinstance(diagram, Graph) else ()
    inputs = {"proc": procedure_name(proc), "par": par, "alpha": alpha}
    # Only this difference from R is told: it explains an adjusted p-value that is in no row of the intersections.
    raised = {notice: count for notice, count in notices.items() if notice.defect == CLOSED_GATE}
    kept = announce(without_r_notices(prepared.notices + notices) | raised)
    return ClosedTestResults("Closed test", inputs, table, intersections, steps, notices=kept)
