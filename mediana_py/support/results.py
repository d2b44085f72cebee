"""How a result shows itself: a heading and a table, in a terminal or a notebook."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, singledispatch
from typing import TYPE_CHECKING, Any, Self

from mediana_py.support.checks import counted, refusal
from mediana_py.support.console import escape_unprintable
from mediana_py.support.notices import Notice
from mediana_py.support.version import ENGINE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@singledispatch
def plot(result: Any, **options: Any) -> "Figure":
    """`report/plots/` registers a function for each kind of result, and the package loads it on first use."""
    raise NotImplementedError


class Result:
    notices: tuple[Notice, ...] = ()

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        escape_unprintable()  # its tables and warnings may be printed without it
        return super().__new__(cls)

    def summary(self) -> "pd.DataFrame":
        """The result as a table."""
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """The result as a table. It is that of `summary`, except that for `CSE` it has real sizes and names.

        Examples
        --------
        >>> from mediana_py import *
        >>> ClosedTest([0.01, 0.04], "HolmAdj").to_frame()["adjusted"].tolist()
        [0.02, 0.04]
        """
        return self.summary()

    def _heading(self) -> str:
        raise NotImplementedError

    def _shown(self) -> "pd.DataFrame":
        return self.summary()

    @cached_property
    def engine(self) -> str:
        """The software that computed this result, with its version."""
        return ENGINE

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        """Further tables by title, which are printed and reported after the first."""
        return {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that were raised while this result was made."""
        return tuple(notice.message for notice in self.notices if not notice.quiet)

    def plot(self, **options: Any) -> "Figure":
        """A matplotlib figure of this result. It needs no display."""
        return plot(self, **options)

    def __repr__(self) -> str:
        escape_unprintable()
        table = self._shown().to_string(**TABLE_STYLE)
        first = "\n".join([self._heading(), table, *(f"Warning: {message}" for message in self.warnings)])
        more = (f"{title}\n{table.to_string(**TABLE_STYLE)}" for title, table in self._details.items())
        return "\n\n".join([first, *more]) + f"\nEngine: {self.engine}"

    def _repr_html_(self) -> str:
        table = self._shown().to_html(**TABLE_STYLE)
        notes = "".join(f"<p>Warning: {html.escape(message)}</p>" for message in self.warnings)
        more = (f"<p>{html.escape(title)}</p>{table.to_html(**TABLE_STYLE)}" for title, table in self._details.items())
        engine = f"<p>Engine: {html.escape(self.engine)}</p>"
        return f"<p><strong>{html.escape(self._heading())}</strong></p>{table}{notes}{''.join(more)}{engine}"


@dataclass(frozen=True, repr=False, eq=False)
class Planned(Result):
    """A table, with the inputs that gave it as (name, value) pairs for a report."""

    title: str
    inputs: Mapping[str, Any]
    _table: "pd.DataFrame"
    notices: tuple[Notice, ...] = field(default=(), kw_only=True)
    _models: tuple[Any, ...] = field(default=(), kw_only=True)  # data, analysis and evaluation, for a report

    def summary(self) -> "pd.DataFrame":
        return self._table.copy()

    @property
    def remarks(self) -> tuple[str, ...]:
        """What a report says in words, before the table."""
        return ()

    @property
    def _has_figure(self) -> bool:
        return True

    def _heading(self) -> str:
        trials = self.inputs.get("n_sims")
        return self.title + (f": {counted(trials, 'trial')}, seed {self.inputs['seed']}" if trials else "")


def figure_text(value: float) -> str:
    return f"{value:.4f}" if value == 0 or 5e-5 <= abs(value) < 1e9 else f"{value:.2e}"


TABLE_STYLE: dict[str, Any] = {"index": False, "max_rows": 200, "float_format": figure_text, "na_rep": "-"}


def summary(results: Result) -> "pd.DataFrame":
    """The table of a result. For `CSE` it has R's columns and row order; `to_frame()` has real sizes and names.

    Parameters
    ----------
    results
        The result of `CSE`, of a planning function or of an analysis of real data.

    Examples
    --------
    >>> from mediana_py import *
    >>> summary(ClosedTest([0.01, 0.04], "HolmAdj"))["adjusted"].tolist()
    [0.02, 0.04]
    """
    if not isinstance(results, Result):
        raise refusal("summary: results", "the result of CSE or of a planning function", results)
    return results.summary()
