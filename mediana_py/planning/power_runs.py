"""What simulations of summary statistics share: settings, procedures by name, and counting rejections."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.criteria import share_with_error
from mediana_py.engine.grid import told_apart
from mediana_py.engine.runner import Job, run
from mediana_py.models.analysis import MultAdjProc
from mediana_py.models.argument_types import Function, ProcedureName
from mediana_py.models.evaluation import (
    check_load,
    check_seed,
    check_trials,
    worker_count,
)
from mediana_py.models.presentation import PresentationModel
from mediana_py.multiplicity.catalogue import PROCEDURES, prepare
from mediana_py.multiplicity.own import OwnProcedure
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.methods import name_of
from mediana_py.support.notices import caution, notify
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Each block has its own generator, so this size is part of what a seed means. It must never change.
BLOCK = 8192
_Procedure = ProcedureName | str | MultAdjProc | Function | None
Procedures = _Procedure | Sequence[_Procedure] | Mapping[str, _Procedure]
OVERALL = ("global_power", "disjunctive_power", "conjunctive_power", "fwer")


class PowerResults(Planned):
    """`summary` has the powers and their standard errors, which are the columns that start with `se_`."""

    def plot(  # type: ignore[override]
        self, *, presentation_model: PresentationModel | None = None, target: float | None = None
    ) -> "Figure":
        """A matplotlib figure of the powers, with the labels of `presentation_model` and a line at `target`."""
        return super().plot(presentation_model=presentation_model, target=target)

    def _shown(self) -> "pd.DataFrame":
        return self._table.filter(regex="^(?!se_)")

    def _heading(self) -> str:
        largest = np.nanmax(self._table.filter(regex="^se_").to_numpy())
        return f"{super()._heading()}; standard errors are at most {largest:.4f}"


@dataclass(frozen=True)
class Settings:
    alpha: float
    n_sims: int
    seed: int
    proc_load: int | str

    @classmethod
    def checked(cls, owner: str, alpha: Any, n_sims: Any, seed: Any, proc_load: Any) -> "Settings":
        return cls(
            checks.level(f"{owner}: alpha", alpha),
            check_trials(f"{owner}: n_sims", n_sims),
            check_seed(f"{owner}: seed", seed),
            check_load(f"{owner}: proc_load", proc_load),
        )

    @property
    def inputs(self) -> dict[str, Any]:
        return {"alpha": self.alpha, "n_sims": self.n_sims, "seed": self.seed}

    def generator(self, first: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64([self.seed % 2**32, first // BLOCK]))

    def total(self, count: Callable[[int, int], Ints], methods: Iterable[Any]) -> Ints:
        """The sum of `count(first, trials)` over all blocks. `methods` are those that it runs, built in or not."""
        own = list(filter(callable, methods))
        job = Job(partial(_counted, count), self.n_sims, worker_count(self.proc_load), own, False, BLOCK)
        return sum((counts for _, counts in run(job)), np.zeros((), dtype=np.int64))


def _counted(count: Callable[[int, int], Ints], first: int, trials: int) -> tuple[Ints, int]:
    return count(first, trials), 1


def named_procedures(owner: str, procs: Any) -> dict[str, MultAdjProc]:
    """`procs` is one or more of: a name, None, a MultAdjProc, a function. A dict gives them your own names."""
    parts = [one if isinstance(one, MultAdjProc) else MultAdjProc(one) for one in checks.listed(procs)]
    if not parts:
        raise checks.refusal(f"{owner}: procs", "one or more procedures", procs)
    for part in parts:
        if part.tests is not None:
            raise InputError(f"{owner}: a procedure applies to every hypothesis, but tests is {list(part.tests)}.")
        if isinstance(part.proc, str):
            PROCEDURES.find(owner, part.proc)
    names = [part.id or name_of(part.proc or "Unadjusted") for part in parts]
    return dict(zip(map(str, procs) if isinstance(procs, Mapping) else told_apart(names), parts))


def described(parts: Mapping[str, MultAdjProc]) -> dict[str, Any]:
    return {f"procedure {name}": part.par for name, part in parts.items() if part.par}


def adjuster(owner: str, part: MultAdjProc, m: int, defaults: Mapping[str, Any]) -> Callable[[Floats, int], Floats]:
    """`defaults` supplies parameters that the procedure takes and that the user has not given to it."""
    if part.proc is None:
        if checks.plain(part.par):
            caution(f"{owner}: proc is None, so par was ignored.")
        return lambda p, first: p
    if callable(part.proc):
        return OwnProcedure(part.proc, part.par)
    rules, given = PROCEDURES.methods[part.proc].rules, checks.plain(part.par) or {}
    taken = {name: value for name, value in defaults.items() if name in rules}
    par = taken | given if isinstance(given, dict) else given
    prepared = prepare(owner, part.proc, par, m)
    for notice in prepared.notices:
        notify(notice)
    return lambda p, first: prepared.procedure.adjust(p)


def power_counts(rejected: Flags, false_null: Flags) -> Ints:
    """From `[trial, hypothesis]`: the counts behind `OVERALL`, then each hypothesis's rejections."""
    each = rejected.T.copy()
    overall = (
        each.any(axis=0),
        each[false_null].any(axis=0),
        each[false_null].all(axis=0),
        each[~false_null].any(axis=0),
    )
    return np.array([np.count_nonzero(marks) for marks in (*overall, *each)])


def power_columns(hypotheses: int) -> list[str]:
    """The names of `power_counts`."""
    return [*OVERALL, *(f"power_{number}" for number in range(1, hypotheses + 1))]


def power_table(keys: Mapping[str, Any], counts: Ints, n: int, false_null: Flags) -> "pd.DataFrame":
    import pandas as pd

    names = power_columns(len(false_null))
    share, error = share_with_error(counts.reshape(-1, len(names)), n)
    if not false_null.any():
        undefined = names.index("conjunctive_power")
        share[:, undefined] = error[:, undefined] = np.nan
    return pd.DataFrame(
        {**keys, **dict(zip(names, share.T)), **{f"se_{name}": one for name, one in zip(names, error.T)}}
    )
