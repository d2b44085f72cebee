"""A table of real data, checked and made into the engine's patients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.patients.records import COLUMNS, Patients
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import caution

if TYPE_CHECKING:
    import pandas as pd

OWNER = "RunAnalysis: data"
CENSORED = COLUMNS[-1]
_OF_A_STACK = ("simulation.run", "data.scenario")
_KNOWN = ("sample.id", "patient", *COLUMNS, *_OF_A_STACK)


def _frame(data: Any) -> "pd.DataFrame":
    import pandas as pd

    if not isinstance(data, pd.DataFrame | Mapping):
        raise InputError(f"{OWNER} must be a DataFrame, such as pandas.read_csv gives, but is a {type(data).__name__}.")
    try:
        frame = pd.DataFrame(data)
    except ValueError as error:
        raise InputError(f"{OWNER} is not a table: {error}.") from None
    spelled = {name: str(name).strip(" \ufeff").replace("_", ".") for name in frame}
    frame = frame.rename(columns={name: plain for name, plain in spelled.items() if plain in _KNOWN})
    checks.distinct(f"{OWNER}: the column", (name for name in frame if name in _KNOWN))
    for name in COLUMNS:
        if name in frame and frame[name].dtype.kind in "mM":
            raise InputError(f"{OWNER}: the column {name!r} holds dates or durations. Give numbers, such as months.")
    filled = frame.notna().any(axis=1).to_numpy()  # spreadsheets leave empty rows at the end
    return frame.iloc[: np.flatnonzero(filled).max(initial=-1) + 1]


def _patient_key(name: Any) -> Any:
    """Spaces, case, and 7 against 7.0, are accidents of typing and of saving."""
    if isinstance(name, str):
        return name.strip().casefold() or None
    return f"{name:.15g}" if isinstance(name, int | float) and not np.isnan(name) else name


def _numbers(column: "pd.Series") -> Floats:
    import pandas as pd

    given = column.astype(object).map(lambda cell: None if isinstance(cell, str) and not cell.strip() else cell)
    values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    faults = {"not a number": np.isnan(values) & given.notna().to_numpy()}
    if column.name == "outcome":
        faults["infinite"] = np.isinf(values)
    for what, odd in faults.items():
        if odd.any():
            at = int(odd.argmax())
            raise InputError(
                f"{OWNER}: the column {column.name!r} holds {given.iloc[at]!r} in row {at + 1}, which is {what}."
            )
    return values


@dataclass(frozen=True)
class DataTable:
    """`rows` gives each sample's positions in the table, in the order in which the samples first appear."""

    frame: "pd.DataFrame"
    rows: dict[str, Any]
    numbers: dict[str, Floats]

    @classmethod
    def checked(cls, data: Any) -> "DataTable":
        frame = _frame(data)
        table = cls(frame, {}, {})
        table.require("sample.id", "every analysis")
        table.require("outcome", "every analysis")
        for name in _OF_A_STACK:
            if name in frame and frame[name].nunique() > 1:
                raise InputError(
                    f"{OWNER} must be one trial, but its column {name!r} has {frame[name].nunique()} values."
                )
        if (unnamed := frame["sample.id"].isna().to_numpy()).any():
            raise InputError(f"{OWNER}: the column 'sample.id' is empty in row {unnamed.argmax() + 1}.")
        ids = frame["sample.id"].astype(str).to_numpy()
        rows = {name: np.flatnonzero(ids == name) for name in dict.fromkeys(ids)}
        numbers = {name: _numbers(frame[name]) for name in COLUMNS if name in frame}
        if CENSORED in numbers and (odd := ~np.isin(numbers[CENSORED], (0, 1)) & ~np.isnan(numbers["outcome"])).any():
            odd &= ~np.isin(ids, [name for name, at in rows.items() if np.isnan(numbers[CENSORED][at]).all()])
            if odd.any():
                at = int(odd.argmax())
                raise checks.refusal(f"{OWNER}: {CENSORED} in row {at + 1}", "1 (censored) or 0", numbers[CENSORED][at])
        return cls(frame, rows, numbers)

    @property
    def is_a_stack(self) -> bool:
        return _OF_A_STACK[0] in self.frame

    def require(self, column: str, why: str) -> None:
        if column not in self.frame:
            there = checks.quoted(self.frame.columns) or "none"
            raise InputError(f"{OWNER} has no column {column!r}, which {why} needs. Its columns are: {there}.")

    def require_times(self, name: str, why: str) -> None:
        self.require(CENSORED, why)
        outcome, censored = (self.numbers[column][self.rows[name]] for column in ("outcome", CENSORED))
        if np.isnan(censored).all():
            raise InputError(f"{OWNER}: {CENSORED} is empty for the sample {name!r}, which {why} reads.")
        if (outcome < 0).any():
            raise checks.refusal(
                f"{OWNER}: a time to an event of the sample {name!r}", "0 or more", outcome[outcome < 0][0]
            )

    def follow_up(self) -> Floats:
        """Each row's `exposure`, or else its time from start to end. It is NaN where the table does not say."""
        import pandas as pd

        unknown = np.full(len(self.frame), np.nan)
        start, end = (self.numbers.get(name, unknown) for name in ("patient.start.time", "patient.end.time"))
        for name, column in self.frame.items():
            if str(name).strip().casefold() == "exposure":
                lengths = column.dt.total_seconds() / 86_400 if column.dtype.kind == "m" else column
                given = pd.to_numeric(lengths, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
                return np.where(np.isnan(given), end - start, given)
        return end - start

    def note_unused(self, used: Sequence[str]) -> None:
        plain = {name.strip().casefold(): name for name in used}
        unused = [name for name in self.rows if name not in used]
        fewest = min((len(self.rows[name]) for name in used), default=0)
        for name in unused:
            # A whole arm or endpoint may be left out on purpose. A few stray rows are a slip, and would be lost.
            meant = plain.get(name.strip().casefold())
            if meant or (len(self.rows[name]) <= max(1, fewest / 4) and not self.is_a_stack):
                hint = f"Is {meant!r} meant?" if meant else f"The model reads {checks.quoted(dict.fromkeys(used))}."
                raise InputError(f"{OWNER}: unknown sample {name!r} in row {self.rows[name][0] + 1}. {hint}")
        if unused and not self.is_a_stack:
            caution(f"{OWNER}: no test or statistic reads the samples {checks.quoted(unused)}.")

    def names(self, sample: str) -> "pd.Index":
        """A sample's patients."""
        import pandas as pd

        names = pd.Index(self.frame["patient"].iloc[self.rows[sample]].astype(object).map(_patient_key))
        if names.hasnans or names.has_duplicates:
            found = (
                "a row with no patient"
                if names.hasnans
                else f"the patient {names[names.duplicated()].tolist()[0]!r} twice"
            )
            raise InputError(f"{OWNER}: the sample {sample!r} has {found}.")
        return names

    def require_joined(self, arms: Sequence[Sequence[str]], baselines: Sequence[str], why: str) -> None:
        """`arms` has the samples of each, and a patient who is missing from the `baselines` is left out."""
        control, treated = ({one for name in arm for one in self.names(name)} for arm in arms)
        # Arms that each number their patients from 1 share most of their names.
        if 0 < len(both := control & treated) < min(len(control), len(treated)) / 2:
            raise InputError(f"{OWNER}: the patient {min(map(str, both))!r} is in both arms of {why}.")
        for arm, everyone in zip(arms, (control, treated)):
            known = {one for name in arm if name in baselines for one in self.names(name)}
            if known and (lost := everyone - known):
                caution(
                    f"{OWNER}: {why} leaves out {counted(len(lost), 'patient')} with no row for the baseline or "
                    f"covariate, such as {min(map(str, lost))!r}."
                )

    def patients(self, sample: str, among: "pd.Index | None" = None) -> Patients:
        """With `among`, a row for each of those patients, which is missing where the sample lacks one."""
        rows = self.rows[sample]
        at = np.arange(len(rows)) if among is None else self.names(sample).get_indexer(among)
        outcome, start, end, dropout, censored = (
            np.where(at < 0, np.nan, self.numbers[name][rows[at]])[:, None] if name in self.numbers else None
            for name in COLUMNS
        )
        assert outcome is not None
        return Patients(
            outcome, start, end, dropout, None if censored is None else censored == 1, date=np.full(1, np.nan)
        )
