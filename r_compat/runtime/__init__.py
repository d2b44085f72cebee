"""Base R for translated scripts, which use it as `from r_compat import runtime as r`.

Each of R's functions is here under its own name, with underscores for dots: `r.paste0`, `r.is_na`. Operators and
assignments into parts have words: `r.divide`, `r.index`, `r.set_names`. A chain of `$`, `[[` and `[` is
one `r.path`.
"""

import string
from typing import Any

from r_compat.runtime.core import values
from r_compat.runtime.core.calling import BUILTINS, first_function, function, invisible, outer, relay
from r_compat.runtime.core.operators import both, either
from r_compat.runtime.core.paths import at, path, set_path
from r_compat.runtime.core.state import RWarning
from r_compat.runtime.core.values import MISSING, NULL, Unsupported
from r_compat.runtime.core.values import Named as named
from r_compat.runtime.core.values import as_r as value
from r_compat.runtime.glue import functions  # noqa: F401 (registers Mediana's functions, as `library` does R's)
from r_compat.runtime.library.control import (
    ERRORS,
    catching_warnings,
    condition,
    failed,
    suppressing_messages,
    suppressing_warnings,
    switch,
)
from r_compat.runtime.library.printing import show
from r_compat.runtime.library.queries import formula
from r_compat.runtime.library.vectors import Later as later
from r_compat.runtime.library.vectors import each

ALL = MISSING  # an index left empty
CONSTANTS = {
    "NA": values.NA,
    "NA_integer_": values.integer(values.NA_REAL),
    "NA_real_": values.double(values.NA_REAL),
    "NA_character_": values.character([None]),
    "Inf": values.double(float("inf")),
    "NaN": values.double(float("nan")),
    "pi": values.double(3.141592653589793),
    "letters": values.character(list(string.ascii_lowercase)),
    "LETTERS": values.character(list(string.ascii_uppercase)),
    ".Machine": values.record(
        {
            "double.eps": 2.0**-52,
            "double.xmin": 2.2250738585072014e-308,
            "double.xmax": 1.7976931348623157e308,
            "integer.max": values.integer(2**31 - 1),
        }
    ),
}


def labelled(text: str, value: Any) -> values.Named:
    """An argument with the text that it had in the script, which `data.frame`, `cbind` and `table` use as a name."""
    return values.Named(text, value, weak=True)


def by_name(**variables: Any) -> tuple[values.Named, ...]:
    """Bare variables in `data.frame`, `cbind` or `table`: a vector takes the name, and a table keeps its own names."""
    return tuple(labelled(text, value) for text, value in variables.items())


def __getattr__(name: str) -> Any:
    raise AttributeError(f"R's {name} is not part of this runtime")


__all__ = [
    "ALL", "ERRORS", "MISSING", "NULL", "RWarning", "Unsupported", "at", "both", "by_name", "catching_warnings",
    "condition", "each", "either", "failed", "first_function", "formula", "function", "invisible", "labelled", "later",
    "named", "outer", "path", "relay", "set_path", "show", "suppressing_messages", "suppressing_warnings", "switch",
    "value",
]  # fmt: skip

globals().update({name.lstrip("."): constant for name, constant in CONSTANTS.items()})
globals().update({one.alias: one for one in BUILTINS.values()})
