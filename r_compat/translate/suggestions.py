"""The name that a slip of the hand was meant to be."""

from collections.abc import Iterable

# Real functions that are a slip away from one that translates.
_REAL = {
    *("C", "Gamma", "Math", "Summary", "alist", "as.dist", "cbind2", "dfbeta", "filter", "gettext", "identify"),
    *("qqnorm", "rbind2", "read.delim2", "readline", "rowsum", "warnings", "write.ftable", "Matrix", "expm", "gamm"),
    *("map", "reduce", "sample_n", "tables", "uniqueN"),
}


def _one_slip_apart(typed: str, meant: str) -> bool:
    """Two neighbours swapped; or, in a longer name, one letter added, dropped or changed."""
    same = next((k for k, (a, b) in enumerate(zip(typed, meant)) if a != b), min(len(typed), len(meant)))
    a, b = typed[same:], meant[same:]
    if len(meant) >= 4 and a[:2] == b[1::-1] and a[2:] == b[2:]:
        return True
    # Another first letter makes another word, as in dnorm and pnorm.
    return same > 0 and len(meant) >= 5 and (a[1:] == b or a == b[1:] or a[1:] == b[1:])


def _folded(name: str) -> str:
    return name.lower().replace("_", "").replace(".", "")


def suggestion(name: str, known: Iterable[str]) -> str | None:
    if name in _REAL or name.startswith("."):
        return None
    typed, options = _folded(name), [one for one in known if one != name]
    alike = (one for one in options if _folded(one) == typed)
    return next(alike, None) or next((one for one in options if _one_slip_apart(name.lower(), one.lower())), None)
