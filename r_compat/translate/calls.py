"""Calls of R's functions, of Mediana's and of the script's own."""

from collections.abc import Sequence
from dataclasses import replace

import mediana_py
from r_compat.runtime.core.calling import BUILTINS, DOTS, Builtin, match_arguments, spelling
from r_compat.runtime.core.values import RError, Unsupported
from r_compat.runtime.glue.functions import LIST_HELPERS
from r_compat.translate import paths
from r_compat.translate.arguments import is_dots, matched_arguments, order_shows, written_arguments
from r_compat.translate.code import Binding, Code, Ready, Use
from r_compat.translate.context import Context
from r_compat.translate.deparse import deparse
from r_compat.translate.labels import labelled
from r_compat.translate.laziness import effects, laziness_problem
from r_compat.translate.names import callee, check_method
from r_compat.translate.packages import method_names
from r_compat.translate.scopes import IMPORTED, Scope
from r_compat.translate.syntax import Argument, Call, Constant, Lambda, Name, Node, is_call, is_string

_FUNCTION_ARGUMENTS = {"FUN", "f", "what"}
_PRIMITIVES = {"rep", "round", "signif", "log"}  # these evaluate their arguments in the order written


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


def _prepared(context: Context, function: str, formal: str, one: Argument) -> Argument:
    """An argument that its function reads in some special way."""
    value, ready = one.value, None
    if formal in _FUNCTION_ARGUMENTS and function not in ("split", "inherits"):
        if is_string(value):
            value = Name(value.at, str(value.value))
        if isinstance(value, Name) and (value.name in BUILTINS or not any(context.scope.holding(value.name))):
            ready = callee(context, value)
    elif function == "aggregate" and isinstance(value, Call) and value.name == "~" and len(value.operands) == 2:
        ready = _formula(context, value)
    elif function == "ifelse" and formal != "test" and value and effects(context.scopes, context.scope, value):
        ready = Code(f"r.later(lambda: {context.expression(value).within(Binding.CHOICE)})")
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
    text = f"{node.name}({matched_arguments(context, arguments, slots, known.keywords, known.positional, False)})"
    return Code(text, plain=Use.PASSED if node.name in LIST_HELPERS else None)


class _Unprinted(Call):
    """A test of which only a part is read, so that it needs no description of its data."""


def _with_test_unprinted(field: Call) -> Call:
    """In `t.test(...)$name`, unless the name is that of the description itself."""
    test = field.operands[0]
    if not isinstance(test, Call) or test.name != "t.test" or deparse(field.operands[1]) == '"data.name"':
        return field
    unprinted = field.arguments[0]._replace(value=_Unprinted(test.at, test.function, test.arguments))
    return replace(field, arguments=(unprinted, field.arguments[1]))


def _builtin_call(context: Context, node: Call, known: Builtin, use: Use) -> Code:
    try:
        slots = known.match(one.name for one in node.arguments if not is_dots(one.value))
    except Unsupported as error:
        return context.refuse(node, str(error))
    matched = iter(slots)
    slots = tuple(DOTS if is_dots(one.value) else next(matched) for one in node.arguments)
    formals = ["..." if slot == DOTS else known.formals[slot] for slot in slots]
    given = {formal: one.value for formal, one in zip(formals, node.arguments)}
    for name in method_names(node, formals) if known.name in mediana_py.__all__ else ():
        check_method(context, name)
    if found := _mediana_part(context, node, known, slots) or (use == Use.PASSED and _plain_form(context, node, given)):
        return found
    if known.name == "$":
        node = _with_test_unprinted(node)
    arguments = [_prepared(context, known.name, formal, one) for formal, one in zip(formals, node.arguments)]
    paired, pinned = labelled(context, known.name, arguments, slots), order_shows(context, node.arguments)
    if pinned and DOTS not in slots and known.name not in _PRIMITIVES:
        # R's functions mostly use their arguments, and so evaluate them, in the order of their parameters.
        paired.sort(key=lambda pair: pair[1])
    arguments, slots = [one for one, _ in paired], tuple(slot for _, slot in paired)
    text = matched_arguments(context, arguments, slots, known.keywords, known.positional, pinned)
    if known.name == "t.test" and not isinstance(node, _Unprinted):
        text += f", data_name={' and '.join(deparse(given[name]) for name in 'xy' if name in given)!r}"
    return Code(f"r.{known.alias}({text})")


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
    if any(is_dots(one.value) for one in node.arguments):
        return Code(f"{target}({written_arguments(context, node.arguments)})")
    keywords = literal_formals(inner) or [inner.python[name] for name in formals]
    leading, pinned = len(formals) if dots is None else dots, order_shows(context, node.arguments)
    return Code(f"{target}({matched_arguments(context, node.arguments, slots, keywords, leading, pinned)})")


def function_call(context: Context, node: Call, use: Use) -> Code:
    if found := paths.reading(context, node):
        return found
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
