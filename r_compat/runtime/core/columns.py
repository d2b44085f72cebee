"""What to say when a script asks a data frame for a column that it does not have."""

import dis
import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from types import CodeType
from typing import Any

from r_compat.runtime.core.calling import is_script
from r_compat.runtime.core.state import session
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import Vector

_MOST_LISTED = 30
# A script that hands the column straight to one of these is asking whether it is there, or is about to make it.
_PROBES = ("is_null", "length", "set_index", "set_item")


def _source(x: Vector) -> str | None:
    """The file that a data frame came from. Its columns tell, even after some were added or dropped."""
    names = set(x.names or ())
    if not names or not is_frame(x):
        return None
    latest_first = reversed(session.columns_read.items())
    return next((where for where, columns in latest_first if names <= columns or columns <= names), None)


def _letters(name: str | None) -> str:
    return "".join(filter(str.isalnum, name or "")).casefold()


def _advice(names: Sequence[str], wanted: str, from_file: bool) -> str:
    if alike := [name for name in names if _letters(name) == _letters(wanted)]:
        return f" Did you mean {alike[0]!r}?"
    if from_file and names[0].startswith(("sep.", "sep=")):
        return " The file starts with a sep= line: give skip = 1."
    if from_file and (len(names) == 1 or {"X", ""} & set(names[1:])):
        return " If the file starts with a title, give skip."
    return ""


def absent_columns(x: Vector, wanted: Iterable[str]) -> str:
    """A sentence on the columns that are not there, and those that are."""
    wanted, names, source = list(wanted), x.names or [], _source(x)
    listed = ", ".join(map(repr, names[:_MOST_LISTED])) + ", ..." * (len(names) > _MOST_LISTED)
    owner, asked = f"the table read from {source}" if source else "the data frame", " or ".join(map(repr, wanted))
    return (
        f"{owner} has no column {asked}. Its columns are: {listed or 'none'}.{_advice(names, wanted[0], bool(source))}"
    )


@lru_cache(maxsize=256)
def _is_probed(code: CodeType, offset: int) -> bool:
    """Whether the call at this offset is the first argument of a probe, which is then what was fetched just before."""
    steps = [one for one in dis.get_instructions(code) if one.offset <= offset and one.positions]
    starts = [(one.positions.lineno or 0, one.positions.col_offset or 0) for one in steps if one.positions]
    earlier = [one for one, start in zip(steps, starts) if start < starts[-1] and one.opname.startswith("LOAD")]
    return bool(earlier) and earlier[-1].opname in ("LOAD_ATTR", "LOAD_METHOD") and earlier[-1].argval in _PROBES


def _script_is_probing() -> bool:
    frame: Any = sys._getframe()
    while frame is not None and not is_script(frame):
        if frame.f_code.co_name == "set_path":
            return True
        frame = frame.f_back
    return frame is not None and _is_probed(frame.f_code, frame.f_lasti)


def note_absent_column(x: Vector, wanted: str) -> None:
    """R gives NULL without a word. This is no warning of R's, so `tryCatch` does not hear of it."""
    if (source := _source(x)) is None or (key := f"{source}${wanted}") in session.said or _script_is_probing():
        return
    session.said.add(key)
    print(f"Warning: {absent_columns(x, [wanted])} The value is NULL, as in R.", file=sys.stderr)
