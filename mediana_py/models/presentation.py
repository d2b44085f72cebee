"""The presentation model: what a report is called, and how its results are split and labelled."""

from dataclasses import dataclass
from typing import Any

from mediana_py.models.evaluation import check_label
from mediana_py.models.parts import Model, Part
from mediana_py.support import checks
from mediana_py.support.checks import each

_factor = checks.one_of("sample.size", "event", "outcome.parameter", "design.parameter", "multiplicity.adjustment")


class PresentationPart(Part):
    belongs_to = "PresentationModel"


@dataclass(frozen=True, repr=False)
class Project(PresentationPart):
    """The author, title and description at the head of the report."""

    username: Any = None
    title: Any = None
    description: Any = None

    def __post_init__(self) -> None:
        text = checks.optional(checks.text)
        self._check(username=text, title=text, description=text)


@dataclass(frozen=True, repr=False)
class Split(PresentationPart):
    by: Any

    def __post_init__(self) -> None:
        self._check(by=each(_factor))


class Section(Split):
    """A section of results for each value of the factors in `by`."""


class Subsection(Split):
    """A subsection of results for each value of the factors in `by`."""


class Table(Split):
    """The factors that lead, and sort, each table of results."""


@dataclass(frozen=True, repr=False)
class CustomLabel(PresentationPart):
    """A name for each value of the factor `param`."""

    param: Any
    label: Any

    def __post_init__(self) -> None:
        self._check(param=_factor, label=each(check_label))


class PresentationModel(Model):
    """A Project, a Section, a Subsection, a Table and CustomLabels, all optional."""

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
