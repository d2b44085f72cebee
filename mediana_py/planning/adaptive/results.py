"""What `AdaptiveMultiArm` returns: its tables, and the design and the answer in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mediana_py.criteria import share_with_error
from mediana_py.planning.adaptive.design import AdaptiveDesign
from mediana_py.planning.adaptive.promising import least_safe_power
from mediana_py.planning.adaptive.trials import STAGE_FIGURES, Totals, rejections
from mediana_py.planning.power_runs import OVERALL, power_table
from mediana_py.planning.wording import joined
from mediana_py.support.checks import counted
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class AdaptiveResults(Planned):
    """`summary` has a row per intersection test, and `stages` a row per test and stage.

    `fixed` has the columns of `MultiArmPower`, for the trial with no interim and the same expected size.
    """

    stages: "pd.DataFrame"
    fixed: "pd.DataFrame"
    _design: AdaptiveDesign

    @property
    def doses(self) -> "pd.DataFrame":
        """A row per intersection test and dose: its true gain, and how often it goes on and is rejected."""
        import pandas as pd

        return pd.DataFrame(
            {"proc": row["proc"], "arm": dose, "gain": gain}
            | {"selected": row[f"selected_{dose}"], "power": row[f"power_{dose}"]}
            for row in self._table.to_dict("records")
            for dose, gain in enumerate(self._design.effects, 1)
        )

    @property
    def cp_min(self) -> float | None:
        """The least `low` at which the unweighted final test would keep its level too.

        It is None except for one dose in two stages, with resizing and no early stopping for efficacy.
        """
        design = self._design
        if not design.zone or len(design.effects) > 1 or len(design.sizes) != 2 or design.upper[0] < math.inf:
            return None
        fraction, growth = design.sizes[0] / sum(design.sizes), design.zone.max_size / design.total_size
        return least_safe_power(design.settings.alpha, design.zone.target, fraction, growth)

    @property
    def _dose_titles(self) -> dict[str, str]:
        """Its tables and plots speak of doses, where others speak of hypotheses."""
        return {f"power_{dose}": f"Power for dose {dose}" for dose in range(1, len(self._design.effects) + 1)}

    def _shown(self) -> "pd.DataFrame":
        return self._table[["total_size", "proc", *OVERALL, "expected_size", "bias"]]

    def _heading(self) -> str:
        largest = np.nanmax(self._table.filter(regex="^se_(?!expected_size|bias)").to_numpy())
        return f"{super()._heading()}; standard errors of shares are at most {largest:.4f}"

    @property
    def _details(self) -> dict[str, "pd.DataFrame"]:
        stages = self.stages if self._design.zone else self.stages.drop(columns="resized")
        fixed = self.fixed[["total_size", "proc", *OVERALL]]
        return {"Doses": self.doses, "Stages": stages, "The fixed design of the same expected size": fixed}

    def _plan(self) -> str:
        design, zone = self._design, self._design.zone
        first, *later = design.sizes
        stages = [f"stage {stage} adds {size:,}" for stage, size in enumerate(later, 2)]
        whom = "on the first dose" if np.ptp(design.shares) else "per arm"
        enrolment = joined([f"{'Stage 1' if later else 'It'} takes {first:,} patients {whom}", *stages])
        text = (
            f"The trial compares {counted(len(design.effects), 'dose')} with a control in "
            f"{counted(len(design.sizes), 'stage')}. {enrolment}."
        )
        if len(design.sizes) > 1:
            text += f" An interim keeps {self.inputs['select']}"
            text += ", judged on the early endpoint." if design.surrogate else "."
        if np.isfinite(design.lower).any():
            text += " A dose at or under the futility bound is dropped; that rule is not binding."
        if zone:
            text += (
                f" Where the conditional power is from {zone.low:.0%} to {zone.target:.0%}, the last stage grows "
                f"towards {zone.target:.0%}, up to {zone.max_size:,} patients in all."
            )
        return (
            f"{text} The {design.endpoint.test} of the stages are combined with planned weights in a closed test, with "
            f"{design.bounds.label}, at a one-sided familywise level of {design.settings.alpha:g}."
        )

    @property
    def remarks(self) -> tuple[str, ...]:
        works = self._design.false_null.any()
        column, aim = ("disjunctive_power", "an effective dose") if works else ("fwer", "some dose, wrongly,")
        answers = (
            f"With {row['proc']} tests, {aim} is declared effective in {row[column]:.1%} of trials, with "
            f"{row['expected_size']:,.0f} patients on average. A fixed trial of {fixed['total_size']:,} patients does "
            f"so in {fixed[column]:.1%}. The leading dose's naive estimate "
            f"{'overstates' if row['bias'] >= 0 else 'understates'} its gain by {abs(row['bias']):.3g} on average."
            for row, fixed in zip(self._table.to_dict("records"), self.fixed.to_dict("records"))
        )
        return (self._plan(), *answers)


def _more_columns(design: AdaptiveDesign, found: Totals) -> dict[str, float]:
    n = design.settings.n_sims

    def mean_with_error(total: float, squares: float, origin: float = 0.0) -> tuple[float, float]:
        return origin + total / n, math.sqrt(max(0.0, squares / n - (total / n) ** 2) / n)

    figures = {"expected_size": mean_with_error(found.size[0], found.size[1], design.total_size)}
    stops = found.stages[:, STAGE_FIGURES.index("stop")].astype(np.int64)
    for name, counts in (("selected", found.selected), ("stop", stops)):
        figures |= {f"{name}_{number}": pair for number, pair in enumerate(zip(*share_with_error(counts, n)), 1)}
    figures["bias"] = mean_with_error(*found.bias)
    return {f"{prefix}{name}": pair[at] for at, prefix in enumerate(("", "se_")) for name, pair in figures.items()}


def summary_table(design: AdaptiveDesign, found: Mapping[str, Totals]) -> "pd.DataFrame":
    import pandas as pd

    keys, counts = {"total_size": design.total_size, "proc": list(found)}, [one.power for one in found.values()]
    table = power_table(keys, np.array(counts), design.settings.n_sims, design.false_null)
    table = table.join(pd.DataFrame(_more_columns(design, one) for one in found.values()))
    return table[sorted(table, key=lambda name: name.startswith("se_"))]


def stage_table(design: AdaptiveDesign, found: Mapping[str, Totals]) -> "pd.DataFrame":
    """`doses` and `patients` are means over the trials that reach the stage; the rest are shares of all trials."""
    import pandas as pd

    n, tables = design.settings.n_sims, []
    bounds = {"efficacy_z": design.upper, "futility_z": np.append(design.lower, -math.inf)}
    for name, one in found.items():
        table = pd.DataFrame(one.stages, columns=STAGE_FIGURES)
        reached = table["stop"][::-1].cumsum()
        means, shares = table[["doses", "patients"]].div(reached, axis=0), table.loc[:, "reject":] / n
        keys = {"proc": name, "look": table.index + 1}
        limits = {column: np.where(np.isfinite(z), z, math.nan) for column, z in bounds.items()}
        tables.append(pd.DataFrame(keys | limits).join([means, shares]))
    return pd.concat(tables, ignore_index=True)


def fixed_table(design: AdaptiveDesign, expected_sizes: Mapping[str, float]) -> "pd.DataFrame":
    fixed = {name: design.fixed(size) for name, size in expected_sizes.items()}
    keys = {"total_size": [one.total_size for one in fixed.values()], "proc": list(fixed)}
    counts = np.array([rejections(one, name) for name, one in fixed.items()])
    return power_table(keys, counts, design.settings.n_sims, design.false_null)
