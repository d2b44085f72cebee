"""The engine's messages in R's spelling."""

import re
from functools import cache

_CONSTANTS = {"None": "NA", "True": "TRUE", "False": "FALSE"}
# What is in quotes is the user's own text, and is passed over. So is a bare "None", which may name a scenario.
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*\""""
_AS_VALUE = r"(?:(?<=[=\[])|(?<=\bis )|(?<=\bor )|(?<=\bare ))(?:None|True|False)"
_WORD = re.compile(rf"{_QUOTED}|\b([a-z]+(?:_[a-z]+)+|{_AS_VALUE})\b(?!\()")


@cache
def _argument_names() -> frozenset[str]:
    from mediana_py.criteria import CRITERIA
    from mediana_py.engine.sequential import RULES
    from r_compat.rpackage.interface import r_functions

    arguments = (argument.python_name for function in r_functions() for argument in function.arguments)
    return frozenset([*arguments, *RULES, *(name for method in CRITERIA for name in method.rules)])


def _respelt(found: re.Match[str]) -> str:
    if (word := found[1]) is None:
        return found[0]
    if word in _CONSTANTS:
        return _CONSTANTS[word]
    return word.replace("_", ".") if word in _argument_names() else word


def in_r_spelling(message: str) -> str:
    return _WORD.sub(_respelt, message)
