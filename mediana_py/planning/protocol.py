"""A group-sequential design in a protocol's tables and words."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.sequential.design import Chances, Plan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted
from mediana_py.support.results import Planned
from mediana_py.support.words import worded

if TYPE_CHECKING:
    import pandas as pd

_HYPOTHESES = "null", "alternative"


def futility_of(plan: Plan) -> Floats:
    """NaN where there is no such bound."""
    return np.where(np.isfinite(plan.lower) & (plan.rules.futility is not None), plan.lower, math.nan)


def bounds_table(plan: Plan, sizes: Mapping[str, Any], effect_at: Callable[[int, float], float]) -> "pd.DataFrame":
    """`effect_at` gives the observed effect that has a z value at a look."""
    import pandas as pd
    from scipy.special import ndtr

    def effects(bounds: Floats) -> list[float]:
        return [effect_at(look, z) if math.isfinite(z) else math.nan for look, z in enumerate(bounds)]

    futility, sides = futility_of(plan), plan.rules.sides
    columns = {
        "look": np.arange(1, len(futility) + 1),
        **sizes,
        "efficacy": plan.upper,
        "futility": futility,
        "nominal_p": sides * ndtr(-plan.upper),
        "futility_p": ndtr(-futility),
        "efficacy_effect": effects(plan.upper),
        "futility_effect": effects(futility),
        "alpha_spent": sides * plan.spent,
        "power": np.cumsum(plan.alternative.above),
    }
    return pd.DataFrame(columns)


def design_inputs(plan: Plan) -> dict[str, Any]:
    rules = plan.rules
    return {
        "alpha": rules.alpha * rules.sides,
        "power": rules.power,
        "two_sided": rules.two_sided or None,
        "efficacy": rules.efficacy_label,
        "futility": rules.futility_label,
        "binding": None if rules.futility is None else rules.binding,
        "spending_time": plan.times if plan.own_times else None,
    }


def design_words(plan: Plan) -> str:
    rules = plan.rules
    level = f"{'two' if rules.two_sided else 'one'}-sided alpha {rules.alpha * rules.sides:.4g}"
    words = f"{counted(len(plan.upper), 'look')}, {level}"
    if len(plan.upper) > 1:
        words += f", efficacy by {rules.efficacy_label}"
    if rules.futility is not None:
        words += f", {'binding' if rules.binding else 'non-binding'} futility by {rules.futility_label}"
    return words


@dataclass(frozen=True, repr=False, eq=False)
class Bounded(Planned):
    """A result with a row of bounds for each look."""

    _plan: Plan

    @property
    def crossing(self) -> "pd.DataFrame":
        """The chances of first crossing each bound, if every bound is obeyed."""
        import pandas as pd

        plan = self._plan
        columns: dict[str, Any] = {"look": np.arange(1, len(plan.upper) + 1)}
        for name in _HYPOTHESES:
            chances = self._chances(name)
            columns[f"efficacy_{name}"] = chances.above
            if plan.rules.two_sided or plan.rules.futility is not None:
                columns[f"{'harm' if plan.rules.two_sided else 'futility'}_{name}"] = chances.below
        return pd.DataFrame(columns)

    @property
    def expected(self) -> "pd.DataFrame":
        """The mean size of the trial where it stops, under the null and the alternative."""
        import pandas as pd

        return pd.DataFrame(self._expected_rows)

    @cached_property
    def _expected_rows(self) -> list[dict[str, Any]]:
        rows = []
        for name in _HYPOTHESES:
            stops = self._chances(name).stops
            rows.append({"hypothesis": name, **{size: stops @ values for size, values in self._sizes(name).items()}})
        return rows

    def _chances(self, hypothesis: str) -> Chances:
        return self._plan.null if hypothesis == "null" else self._plan.alternative

    def _sizes(self, hypothesis: str) -> Mapping[str, Floats]:
        return {"information": self._plan.information}

    def _answer(self) -> str:
        raise NotImplementedError

    @property
    def remarks(self) -> tuple[str, ...]:
        remarks = [f"The design has {design_words(self._plan)}.", self._answer()]
        if len(self._plan.upper) > 1:
            for hypothesis, sizes in self.expected.set_index("hypothesis").iterrows():
                means = ", ".join(f"{name} {worded(float(f'{value:.4g}'))}" for name, value in sizes.items())
                remarks.append(f"Expected under the {hypothesis}: {means}.")
        if self._plan.rules.binding:
            remarks.append("A trial that goes on past a futility bound does not hold its alpha.")
        return tuple(remarks)

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        return {"Chances of stopping": self.crossing, "Expected size": self.expected} if len(self._table) > 1 else {}

    def _heading(self) -> str:
        return f"{self.title}: {design_words(self._plan)}. {self._answer()}"

    def _shown(self) -> "pd.DataFrame":
        """Small levels keep their digits."""
        levels = {
            name: [f"{p:.6f}" if p >= 1e-5 or not p else f"{p:.2e}" for p in self._table[name]]
            for name in ("nominal_p", "alpha_spent")
        }
        return self._table.dropna(axis=1, how="all").assign(**levels)
