"""An expression's text as R would write it, for the functions that use it as a label."""

import numpy as np

from r_compat.runtime.core.numerals import each_by_itself
from r_compat.runtime.library.printing import escaped
from r_compat.translate.syntax import Call, Constant, Name, Node

_SPACED = {"+", "-", "*", "==", "!=", "<", ">", "<=", ">=", "&", "|", "&&", "||", "%in%", "%*%", "%o%", "~"}
_TIGHT = {"/", "^", ":", "%%", "%/%"}


def deparse(node: Node | None) -> str:
    if isinstance(node, Name):
        return f"{node.package}::{node.name}" if node.package else node.name
    if isinstance(node, Constant):
        if isinstance(node.value, float):
            return f"{node.value:.0f}L" if node.kind == "integer" else each_by_itself(np.array([node.value]), 15)[0]
        if node.kind == "character":
            return escaped(str(node.value), True)
        return str(node.value).upper() if node.kind == "logical" else str(node.value)
    if not isinstance(node, Call):
        return "" if node is None else "..."
    name, parts = node.name, [f"{one.name} = " * bool(one.name) + deparse(one.value) for one in node.arguments]
    if name in _SPACED | _TIGHT | {"!"}:
        return name + parts[0] if len(parts) == 1 else (f" {name} " if name in _SPACED else name).join(parts)
    if name == "$":
        return f"{parts[0]}${parts[1][1:-1]}"
    if name in ("[", "[["):
        return f"{parts[0]}{name}{', '.join(parts[1:])}{']' * len(name)}"
    return f"{'' if name == '(' else deparse(node.function)}({', '.join(parts)})"
