"""The presentation model: what a report is called, and how its results are split and labelled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from mediana_py.models.argument_types import FactorName
from mediana_py.models.evaluation import check_label
from mediana_py.models.parts import Model, Part
from mediana_py.support import checks
from mediana_py.support.checks import each

_factor = checks.one_of(*get_args(FactorName))


class PresentationPart(Part):
    belongs_to = "PresentationModel"


@dataclass(frozen=True, repr=False)
class Project(PresentationPart):
    """The head of a report.

    Parameters
    ----------
    username : str, optional
        Its author.
    title, description : str, optional
        The report's title, and a few words on the trial.

    Examples
    --------
    >>> Project(username="Biostatistics", title="Walk distance")
    Project(username='Biostatistics', title='Walk distance')
    """

    username: str | None = None
    title: str | None = None
    description: str | None = None

    def __post_init__(self) -> None:
        text = checks.optional(checks.text)
        self._check(username=text, title=text, description=text)


@dataclass(frozen=True, repr=False, init=False)
class Split(PresentationPart):
    by: tuple[str, ...]

    def __init__(self, by: FactorName | Sequence[FactorName]) -> None:
        self._keep(by=by)
        self._check(by=each(_factor))


class Section(Split):
    """A section of results for each value of some factors.

    Parameters
    ----------
    by : str or list of str
        Of "sample.size", "event", "outcome.parameter", "design.parameter" and "multiplicity.adjustment".

    Examples
    --------
    >>> Section(by="outcome.parameter")
    Section(by=['outcome.parameter'])
    """


class Subsection(Split):
    """A subsection of results for each value of some factors.

    Parameters
    ----------
    by : str or list of str
        Of "sample.size", "event", "outcome.parameter", "design.parameter" and "multiplicity.adjustment".

    Examples
    --------
    >>> Subsection(by="design.parameter")
    Subsection(by=['design.parameter'])
    """


class Table(Split):
    """The factors that lead, and sort, each table of results.

    Parameters
    ----------
    by : str or list of str
        Of "sample.size", "event", "outcome.parameter", "design.parameter" and "multiplicity.adjustment".

    Examples
    --------
    >>> Table(by="sample.size")
    Table(by=['sample.size'])
    """


@dataclass(frozen=True, repr=False, init=False)
class CustomLabel(PresentationPart):
    """A name for each value of a factor.

    Parameters
    ----------
    param : str
        One of "sample.size", "event", "outcome.parameter", "design.parameter" and "multiplicity.adjustment".
    label : list of str
        In the order of its values.

    Examples
    --------
    >>> CustomLabel("outcome.parameter", ["Cautious", "Hopeful"])
    CustomLabel(param='outcome.parameter', label=['Cautious', 'Hopeful'])
    """

    param: str
    label: tuple[str, ...]

    def __init__(self, param: FactorName, label: str | Sequence[str | float]) -> None:
        self._keep(param=param, label=label)
        self._check(param=_factor, label=each(check_label))


class PresentationModel(Model):
    """What a report is called, and how its results are split and labelled.

    Parameters
    ----------
    *parts : Project, Section, Subsection, Table, CustomLabel, or lists of them
        All are optional. More are added with `+`, which returns a new model.

    Examples
    --------
    >>> PresentationModel() + Project(title="Walk distance") + Section(by="outcome.parameter")
    PresentationModel()
      + Project(title='Walk distance')
      + Section(by=['outcome.parameter'])
    """

    @property
    def project(self) -> Project:
        return self._last(Project) or Project()

    @property
    def splits(self) -> tuple[tuple[str, ...], ...]:
        """The factors of the Section, the Subsection and the Table."""
        return tuple(part.by if (part := self._last(kind)) else () for kind in (Section, Subsection, Table))

    @property
    def labels(self) -> tuple[CustomLabel, ...]:
        return self._all(CustomLabel)
