"""The result of a group-sequential design's `inference`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from mediana_py.planning.protocol import design_inputs, design_words, futility_of
from mediana_py.sequential import inference
from mediana_py.sequential.design import Plan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.notices import caution
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

_VERDICTS = {
    "efficacy": "The efficacy bound is crossed at look {}.",
    "harm": "The lower bound is crossed at look {}, in favour of the control.",
    "futility": "The futility bound is crossed at look {}.",
    "not rejected": "The trial ends at look {} without a rejection.",
    "continue": "The trial has not stopped at look {}, so it has no final p-value, estimate or interval.",
}


@dataclass(frozen=True, repr=False, eq=False)
class SequentialInference(Planned):
    """Effects are on the scale where Z has the mean effect * sqrt(information).

    `p_value`, `estimate`, `lower` and `upper` are by the stage-wise ordering. Before a stop they are NaN.
    Reading one then warns.
    """

    _plan: Plan
    _z: Floats

    @property
    def decision(self) -> inference.Decision:
        """At the latest look."""
        return inference.decision(self._plan, len(self._z) - 1, self._z[-1])

    @property
    def stopped(self) -> bool:
        """Whether the latest look crosses a bound, binding or not, or is final."""
        return self.decision != "continue"

    @cached_property
    def _stagewise(self) -> dict[str, float]:
        tail = (1 - self.inputs["level"]) / 2
        chances = {"estimate": 0.5, "lower": tail, "upper": 1 - tail}
        effects = {name: inference.stagewise_effect(self._plan, self._z, chance) for name, chance in chances.items()}
        return {"p_value": self._plan.rules.sides * inference.stagewise_p(self._plan, self._z), **effects}

    def _final(self, name: str) -> float:
        if self.stopped:
            return self._stagewise[name]
        caution(f"{self._verdict} Use the repeated intervals, or final=True if it ends here for another reason.")
        return math.nan

    @property
    def p_value(self) -> float:
        """Two-sided if the design is."""
        return self._final("p_value")

    @property
    def one_sided_p(self) -> float:
        """For a two-sided design, that of the side which the data favour."""
        return self.p_value / self._plan.rules.sides

    @property
    def estimate(self) -> float:
        """Median-unbiased."""
        return self._final("estimate")

    @property
    def lower(self) -> float:
        """The lower confidence limit of the effect."""
        return self._final("lower")

    @property
    def upper(self) -> float:
        """The upper confidence limit of the effect."""
        return self._final("upper")

    @property
    def repeated_intervals(self) -> list[tuple[float, float]]:
        """One for each look so far. Each side misses the effect, at any look, with at most one side's alpha."""
        return list(zip(self._table["repeated_lower"], self._table["repeated_upper"]))

    @property
    def _settled(self) -> bool:
        return inference.must_stop(self._plan, self.decision)

    def _effect(self, effect: float | str) -> float:
        if not isinstance(effect, str):
            return checks.finite("conditional_power: effect", effect)
        name = checks.one_of("design", "observed")("conditional_power: effect", effect)
        return self._plan.effect if name == "design" else float(self._table["effect"].iloc[-1])

    def conditional_power(self, effect: float | Literal["design", "observed"] = "design") -> float:
        """The chance of crossing the upper bound at a later look, if later futility bounds are obeyed.

        Parameters
        ----------
        effect : float, "design" or "observed"
            The true effect for the rest of the trial.

        Returns
        -------
        float
            A probability.

        Examples
        --------
        >>> from mediana_py import *
        >>> interim = GroupSequential([50, 100]).inference([1.5])
        >>> round(interim.conditional_power("observed"), 2)
        0.59
        """
        assumed = self._effect(effect)
        if self._settled:
            return float(self.decision == "efficacy")
        return min(1.0, float(inference.conditional(self._plan, self._z, assumed, self._plan.lower).above.sum()))

    @property
    def conditional_error(self) -> float:
        """The chance under the null of a later rejection, on either side. It ignores futility that does not bind."""
        if self._settled:
            return float(self.decision in ("efficacy", "harm"))
        chances = inference.conditional(self._plan, self._z, 0.0, self._plan.binding_lower)
        return float(chances.above.sum() + chances.below.sum() * self._plan.rules.two_sided)

    @property
    def _verdict(self) -> str:
        optional = self.stopped and not self._settled
        return _VERDICTS[self.decision].format(len(self._z)) + " It does not bind, so the trial may go on." * optional

    @property
    def remarks(self) -> tuple[str, ...]:
        remarks = [f"The design has {design_words(self._plan)}.", self._verdict]
        if self.stopped:
            remarks.append(
                f"For a stop here, the stage-wise p-value is {self.p_value:.4g}, and the median-unbiased estimate "
                f"is {self.estimate:.4g} ({100 * self.inputs['level']:g}% interval "
                f"{self.lower:.4g} to {self.upper:.4g})."
            )
        if not self._settled:
            remarks.append(
                f"Conditional power is {self.conditional_power():.3f} at the design's effect, "
                f"and {self.conditional_power('observed'):.3f} at the observed one."
            )
        return tuple(remarks)

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        import pandas as pd

        details = {"Stage-wise inference": pd.DataFrame([self._stagewise])} if self.stopped else {}
        if not self._settled:
            rows = [(name, self._effect(name), self.conditional_power(name)) for name in ("design", "observed")]
            details["Conditional power"] = pd.DataFrame(rows, columns=["assumed", "effect", "conditional_power"])
        return details

    def _heading(self) -> str:
        return f"{self.title}. {self._verdict}"

    def _shown(self) -> "pd.DataFrame":
        return self._table.dropna(axis=1, how="all")


def inference_from(plan: Plan, z: Floats, level: float) -> SequentialInference:
    import pandas as pd

    looks, decisions = len(z), [inference.decision(plan, look, value) for look, value in enumerate(z)]
    for look, found in enumerate(decisions[:-1]):
        if inference.must_stop(plan, found):
            raise InputError(
                f"z has {looks} values, but the trial stopped for {found} at look {look + 1}, with {z[look]:g}."
            )
    lower, upper = inference.repeated_intervals(plan, z)
    columns = {
        "look": np.arange(1, looks + 1),
        "information": plan.information[:looks],
        "z": z,
        "efficacy": plan.upper[:looks],
        "futility": futility_of(plan)[:looks],
        "decision": decisions,
        "effect": z / np.sqrt(plan.information[:looks]),
        "repeated_lower": lower,
        "repeated_upper": upper,
    }
    inputs = design_inputs(plan) | {"level": level}
    return SequentialInference("Group-sequential inference", inputs, pd.DataFrame(columns), plan, z)
