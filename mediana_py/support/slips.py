"""Input that gives a result, but hardly the one that was meant."""

from mediana_py.support.notices import caution


def note_alpha(owner: str, alpha: float) -> None:
    if alpha > 0.5:
        caution(
            f"{owner}: alpha is {alpha:g}, so most true nulls are rejected. It is the one-sided error rate, such as "
            "0.025, and not a confidence level or a power."
        )
