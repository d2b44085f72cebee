"""Calls of R's functions, of Mediana's and of the script's own."""

import itertools
import keyword
from collections.abc import Sequence
from dataclasses import replace

from r_compat.runtime.core.calling import BUILTINS, DOTS, Builtin, match_arguments, python_name, spelling
from r_compat.runtime.core.values import RError, Unsupported
from r_compat.runtime.glue.functions import LIST_HELPERS
from r_compat.translate.code import Binding, Code, Ready, Use
from r_compat.translate.context import Context
from r_compat.translate.deparse import deparse
from r_compat.translate.laziness import effects, laziness_problem
from r_compat.translate.names import callee
from r_compat.translate.scopes import IMPORTED, Scope
from r_compat.translate.syntax import Argument, Call, Constant, Lambda, Name, Node, is_call

_FUNCTION_ARGUMENTS = {"FUN", "f", "what"}


def is_dots(node: Node | None) -> bool:
    return isinstance(node, Name) and node.name == "..."


def _is_keyword(name: str) -> bool:
    return name.isidentifier() and name.isascii() and not keyword.iskeyword(name) and name != "__debug__"


def _value(context: Context, node: Node | None) -> str:
    if node is None:
        return "r.ALL"
    if isinstance(node, Constant) and node.kind == "word" and node.value == "NULL":
        return "None"
    return context.expression(node).text


def written_arguments(context: Context, arguments: Sequence[Argument], formal: Sequence[bool] = ()) -> str:
    """A name that is data keeps its place and its spelling. One that names a formal may move behind the others."""
    formal = formal or [False] * len(arguments)
    data_names = [one.name for one, is_formal in zip(arguments, formal) if not is_formal]
    in_order = all(later for name, later in itertools.pairwise(data_names) if name) and len(
        set(filter(None, data_names))
    ) == len(list(filter(None, data_names)))
    positional, named = [], []
    for one, is_formal in zip(arguments, formal):
        before = context.inline_comments(one.at)
        if is_dots(one.value):
            if not any(context.scope.holding("...")):
                context.refuse(one.value or Node(one.at), "... is used outside a function that has it")
            positional.append(f"{before}*dots")
        elif not one.name:
            positional.append(before + _value(context, one.value))
        elif not is_formal and not in_order:
            positional.append(f"{before}r.named({one.name!r}, {_value(context, one.value)})")
        elif _is_keyword(one.name):
            named.append(f"{before}{one.name}={_value(context, one.value)}")
        else:
            named.append(f"{before}**{{{one.name!r}: {_value(context, one.value)}}}")
    return ", ".join(positional + named)


def _by_formals(context: Context, arguments: Sequence[Argument], slots: Sequence[int], keywords: Sequence[str]) -> str:
    """Arguments with the full Python names of the formals that they match."""
    renamed = [
        one._replace(name=keywords[slot]) if one.name and slot != DOTS else one for one, slot in zip(arguments, slots)
    ]
    return written_arguments(context, renamed, [bool(one.name) and slot != DOTS for one, slot in zip(arguments, slots)])


def _literals(context: Context, node: Node | None) -> list[Code] | None:
    """The elements of a `c()` of constants of one type."""
    if not isinstance(node, Call) or node.name != "c" or not context.scopes.is_builtin(context.scope, node.function):
        return None

    def is_literal(one: Node | None) -> bool:
        simple = is_call(one, "-", "+", "*", "/", "(") and isinstance(one, Call) and all(map(is_literal, one.operands))
        return simple or (isinstance(one, Constant) and one.kind in ("double", "character", "logical"))

    if not node.arguments or not all(not one.name and is_literal(one.value) for one in node.arguments):
        return None
    found = [context.expression(one) for one in node.operands]
    return found if found[0].literal and len({one.literal for one in found}) == 1 else None


def _plain_form(context: Context, node: Call, given: dict[str, Node | None]) -> Code | None:
    """A list or a NumPy array, where that says the same as `c()` or `matrix()`."""
    if items := _literals(context, node):
        listed = ", ".join(context.inline_comments(one.at) + item.text for one, item in zip(node.arguments, items))
        return Code(f"[{listed}]", plain=Use.PASSED)
    settings = {
        name: one.value
        for name, one in given.items()
        if isinstance(one, Constant) and one.kind in ("double", "logical")
    }
    cells = (
        _literals(context, given.get("data"))
        if node.name == "matrix" and given.keys() - settings.keys() == {"data"}
        else None
    )
    if not cells or cells[0].literal != "double" or not all(settings.get(name, 1) for name in ("nrow", "ncol")):
        return None
    height = int(float(settings.get("nrow", len(cells) // float(settings.get("ncol", 1)))))
    if not height or len(cells) != height * int(float(settings.get("ncol", len(cells) // height))):
        return None
    width = len(cells) // height
    rows = (cells[k * width : (k + 1) * width] if settings.get("byrow") else cells[k::height] for k in range(height))
    context.imports.add("np")
    return Code(
        f"np.array([{''.join('[' + ', '.join(cell.text for cell in row) + '], ' for row in rows)}])", plain=Use.PASSED
    )


def _formula(context: Context, node: Call) -> Code:
    def names(side: Node) -> list[str]:
        if isinstance(side, Call) and side.name in ("+", "cbind"):
            return [name for one in side.operands for name in names(one)]
        if not isinstance(side, Name) or side.name == ".":
            context.refuse(side, "only column names are translated in a formula")
        return [getattr(side, "name", "")]

    return Code(f"r.formula({', '.join(repr(names(side)) for side in node.operands)})")


def _is_labelled(function: str, value: Node) -> bool:
    return function == "data.frame" or (function in ("cbind", "rbind", "table") and isinstance(value, Name))


def _prepared(context: Context, function: str, formal: str, one: Argument) -> Argument:
    """An argument that its function reads in some special way."""
    value, ready = one.value, None
    if formal in _FUNCTION_ARGUMENTS and function not in ("split", "inherits"):
        if isinstance(value, Constant) and value.kind == "character":
            value = Name(value.at, str(value.value))
        if isinstance(value, Name) and (value.name in BUILTINS or not any(context.scope.holding(value.name))):
            ready = callee(context, value)
    elif function == "aggregate" and isinstance(value, Call) and value.name == "~" and len(value.operands) == 2:
        ready = _formula(context, value)
    elif function == "ifelse" and formal != "test" and value and effects(context.scopes, context.scope, value):
        ready = Code(f"r.later(lambda: {context.expression(value).within(Binding.CHOICE)})")
    elif formal == "..." and not one.name and value and not is_dots(value) and _is_labelled(function, value):
        ready = Code(f"r.labelled({deparse(value)!r}, {context.expression(value).text})")
    return one._replace(value=Ready(one.at, ready) if ready else value)


def _mediana_part(context: Context, node: Call, known: Builtin, slots: Sequence[int]) -> Code | None:
    """The library's own constructor, unless the arguments need R's rules at run time."""
    names = [one.name for one in node.arguments]
    mixed = node.name in LIST_HELPERS and any(names) and (not all(names) or len(set(names)) < len(names))
    if node.name not in IMPORTED or mixed or any(one.value is None or is_dots(one.value) for one in node.arguments):
        return None
    context.imports.add(node.name)
    arguments = list(node.arguments)
    if known.dots is None:
        arguments = [
            one if slot == at and not any(names[:at]) else one._replace(name=known.keywords[slot])
            for at, (one, slot) in enumerate(zip(arguments, slots))
        ]
    elif node.name not in LIST_HELPERS:
        arguments = [one._replace(name=None) for one in arguments]
    text = f"{node.name}({_by_formals(context, arguments, slots, known.keywords)})"
    return Code(text, plain=Use.PASSED if node.name in LIST_HELPERS else None)


def _builtin_call(context: Context, node: Call, known: Builtin, use: Use) -> Code:
    try:
        slots = known.match(one.name for one in node.arguments if not is_dots(one.value))
    except Unsupported as error:
        return context.refuse(node, str(error))
    matched = iter(slots)
    slots = tuple(DOTS if is_dots(one.value) else next(matched) for one in node.arguments)
    formals = ["..." if slot == DOTS else known.formals[slot] for slot in slots]
    given = {formal: one.value for formal, one in zip(formals, node.arguments)}
    if found := _mediana_part(context, node, known, slots) or (use == Use.PASSED and _plain_form(context, node, given)):
        return found
    if (
        known.name == "$"
        and isinstance(inner := node.operands[0], Call)
        and inner.name == "t.test"
        and deparse(node.operands[1]) != '"data.name"'
    ):
        node = replace(
            node,
            arguments=(
                node.arguments[0]._replace(value=_Unprinted(inner.at, inner.function, inner.arguments)),
                node.arguments[1],
            ),
        )
    arguments = [_prepared(context, known.name, formal, one) for formal, one in zip(formals, node.arguments)]
    text = _by_formals(context, arguments, slots, known.keywords)
    if known.name == "t.test" and not isinstance(node, _Unprinted):
        text += f", data_name={' and '.join(deparse(given[name]) for name in 'xy' if name in given)!r}"
    return Code(f"r.{known.alias}({text})")


class _Unprinted(Call):
    """A test of which only a part is read, so that it needs no description of its data."""


def literal_formals(scope: Scope) -> list[str] | None:
    """R's names of a function's parameters, if they cannot be told from the Python ones."""
    names = [name for name in scope.parameters if name != "..."]
    spelled = [spelling(scope.python[name]) for name in names]
    return None if spelled == list(map(spelling, names)) and len(set(spelled)) == len(names) else names


def _own_call(context: Context, node: Call, function: Lambda, target: str) -> Code:
    inner = context.scopes.of[function]
    formals = tuple(name for name in inner.parameters if name != "...")
    dots = inner.parameters.index("...") if "..." in inner.parameters else None
    try:
        slots = match_arguments(formals, dots, tuple(one.name for one in node.arguments))
    except RError:  # R raises it only if the call is reached
        return Code(f"{target}({written_arguments(context, node.arguments)})")
    given = {formals[slot]: one.value for one, slot in zip(node.arguments, slots) if slot != DOTS and one.value}
    if problem := laziness_problem(context.scopes, context.scope, function, given):
        return context.refuse(node, problem)
    if literal_formals(inner) or any(is_dots(one.value) for one in node.arguments):
        return Code(f"{target}({written_arguments(context, node.arguments)})")
    return Code(f"{target}({_by_formals(context, node.arguments, slots, [python_name(name) for name in formals])})")


def function_call(context: Context, node: Call, use: Use) -> Code:
    before = len(context.refused)
    target = callee(context, node.function) if isinstance(node.function, Name) else context.expression(node.function)
    if len(context.refused) > before:  # its arguments may hold more that must be listed
        with context.having(inside_refused=True):
            written_arguments(context, [one for one in node.arguments if not is_call(one.value, "~")])
        return target
    if context.scopes.is_builtin(context.scope, node.function):
        return _builtin_call(context, node, BUILTINS[node.name or ""], use)
    if function := context.scopes.definition(context.scope, node.function):
        return _own_call(context, node, function, target.within(Binding.ATOM))
    return Code(f"{target.within(Binding.ATOM)}({written_arguments(context, node.arguments)})")
