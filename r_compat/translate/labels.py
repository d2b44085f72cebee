"""`data.frame(dose, p)` names its columns by the arguments' text. Where a keyword means the same, one is written.

It does not for a matrix, a list or a data frame, so this works out which variables never hold one.
"""

import itertools
from collections.abc import Sequence

from mediana_py.multiplicity.catalogue import PROCEDURES
from r_compat.runtime.core.calling import BUILTINS, DOTS
from r_compat.translate.arguments import is_dots, is_keyword
from r_compat.translate.code import Code, Ready
from r_compat.translate.context import Context
from r_compat.translate.deparse import deparse
from r_compat.translate.lowering import OverColumns
from r_compat.translate.scopes import Scope, assigned_name
from r_compat.translate.syntax import Argument, Call, Constant, Name, Node, is_call, is_null, unwrapped, walk

_GIVE_VECTORS = {
    *(":", "seq", "seq_len", "seq_along", "numeric", "integer", "character", "logical", "factor", "gl", "cut"),
    *("as.numeric", "as.double", "as.integer", "as.character", "as.logical", "paste", "paste0", "names"),
    *("length", "nrow", "ncol", "sum", "prod", "mean", "sd", "min", "max", "range", "quantile"),
    *("rowMeans", "colMeans", "rowSums", "colSums", "rnorm", "runif", "rbinom", "rexp", "rpois"),
}
_KEEP_VECTORS = {
    *("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "c", "rep", "rev", "sort", "sample"),
    *("round", "signif", "ceiling", "floor", "abs", "sqrt", "log", "exp", "cumsum", "pmin", "pmax", "ifelse"),
    *("median", "sprintf", "pnorm", "qnorm", "p.adjust"),
}
_GIVE_FRAMES = {"data.frame", "as.data.frame", "expand.grid", "merge", "read.csv", "read.csv2", "read.delim"}


class _Shapes:
    """What is certain of a value, whichever of the script's assignments to its variables has run."""

    def __init__(self, context: Context) -> None:
        self.context, self.scopes = context, context.scopes
        self.assumed: set[tuple[Scope, str, bool]] = set()

    def _function(self, scope: Scope, node: Node) -> str | None:
        return node.name if isinstance(node, Call) and self.scopes.is_builtin(scope, node.function) else None

    def _variable(self, scope: Scope, name: str, frame: bool) -> bool:
        holder = next(scope.holding(name), None)
        if holder is None or name in holder.parameters or name in self.scopes.assigned_from_inside:
            return False
        if holder.parent and name in holder.early:
            return False
        inner: Scope | None = scope
        while inner is not None and inner is not holder:
            if isinstance(inner.function, OverColumns):
                return False
            inner = inner.parent
        if (holder, name, frame) in self.assumed:
            return True
        self.assumed.add((holder, name, frame))
        body = holder.function.body if holder.function else self.context.script.program
        changes = (one for one in walk(body, False) if isinstance(one, Call) and is_call(one, "<-", "for"))
        return all(
            self._keeps(holder, one, frame)
            for one in changes
            if len(one.operands) > 1 and assigned_name(one.operands[0]) == name
        )

    def _keeps(self, scope: Scope, change: Call, frame: bool) -> bool:
        target, value = change.operands[:2]
        if frame:
            return change.name == "<-" and isinstance(target, Name) and self.is_frame(scope, value)
        while isinstance(target, Call) and target.name in ("[", "[[", "names"):
            target = target.operands[0]
        return isinstance(target, Name) and self.is_vector(scope, value)

    def is_vector(self, scope: Scope, node: Node) -> bool:
        """Atomic, with no dimensions."""
        node = unwrapped(node)
        if isinstance(node, Name):
            return self._variable(scope, node.name, False)
        if not isinstance(node, Call):
            return isinstance(node, Constant)
        name = self._function(scope, node)
        if name in ("AdjustPvalues", "AdjustCIs"):  # a procedure of the script's own may return anything
            named = (one.value for one in node.operands if isinstance(one, Constant))
            is_ours = any(one in PROCEDURES.methods and one not in self.scopes.top.values for one in named)
            return is_ours or all(len(one.parameters) < 2 for one in self.scopes.of)
        operands = node.operands[:1] if name in ("[", "[[") else node.operands
        keeps = name in _KEEP_VECTORS or name in ("[", "[[")
        return name in _GIVE_VECTORS or (keeps and all(self.is_vector(scope, one) for one in operands))

    def is_frame(self, scope: Scope, node: Node) -> bool:
        """A data frame, or NULL."""
        node = unwrapped(node)
        if isinstance(node, Name):
            return self._variable(scope, node.name, True)
        if not isinstance(node, Call):
            return is_null(node)
        name = self._function(scope, node)
        binds = name in ("rbind", "cbind") or (name == "c" and not node.arguments)
        return name in _GIVE_FRAMES or (binds and all(self.is_frame(scope, one) for one in node.operands))


def _label(context: Context, function: str, one: Argument) -> str | None:
    if one.name or one.value is None or is_dots(one.value):
        return None
    if function != "data.frame" and not isinstance(one.value, Name):
        return None
    unused = function != "table" and _Shapes(context).is_frame(context.scope, one.value)
    return None if unused else deparse(one.value)


def labelled(
    context: Context, function: str, arguments: Sequence[Argument], slots: Sequence[int]
) -> list[tuple[Argument, int]]:
    """The arguments of `function`, with the labels that it would give them, and their slots."""
    found = list(arguments)
    if function not in ("data.frame", "cbind", "rbind", "table"):
        return list(zip(found, slots))
    data = [k for k, slot in enumerate(slots) if slot == DOTS]
    labels = {k: label for k in data if (label := _label(context, function, found[k]))}

    def is_vector(k: int) -> bool:
        return (value := found[k].value) is not None and _Shapes(context).is_vector(context.scope, value)

    # rbind() takes a name, but not a label, as the name of a data frame's row.
    for k in reversed(data) if function != "rbind" or all(map(is_vector, data)) else ():
        if found[k].name:
            continue
        usable = isinstance(found[k].value, Name) and k in labels and all(one.name != labels[k] for one in found)
        if not usable or BUILTINS[function].claims(labels[k]) or not is_vector(k):
            break
        found[k] = found[k]._replace(name=labels.pop(k))
    return _wrapped(context, list(zip(found, slots)), labels)


def _wrapped(context: Context, given: list[tuple[Argument, int]], labels: dict[int, str]) -> list[tuple[Argument, int]]:
    """Neighbouring variables share one `r.by_name`."""

    def is_variable(k: int) -> bool:
        return k in labels and is_keyword(labels[k]) and list(labels.values()).count(labels[k]) == 1

    def value(k: int) -> str:
        return context.expression(given[k][0].value or Node(given[k][0].at)).text

    def written(k: int, text: str) -> tuple[Argument, int]:
        return given[k][0]._replace(value=Ready(given[k][0].at, Code(text))), DOTS

    found = []
    for together, group in itertools.groupby(range(len(given)), is_variable):
        run = list(group)
        if together:
            found.append(written(run[0], f"*r.by_name({', '.join(f'{labels[k]}={value(k)}' for k in run)})"))
        else:
            found += [written(k, f"r.labelled({labels[k]!r}, {value(k)})") if k in labels else given[k] for k in run]
    return found
