"""Statements. In R each has a value, so each is written towards a destination for it."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from r_compat.runtime.core.calling import BUILTINS
from r_compat.translate import paths
from r_compat.translate.code import Code, Lines, Ready, Use, comment, indented
from r_compat.translate.context import Context, Problem
from r_compat.translate.laziness import effects, may_hide
from r_compat.translate.lowering import Sourced
from r_compat.translate.operators import condition
from r_compat.translate.packages import LOADERS, PACKAGES, installation_test, loaded_package
from r_compat.translate.scopes import PREDEFINED, Scope, assigned_name
from r_compat.translate.syntax import Argument, Block, Call, Constant, Lambda, Name, Node, is_call, is_null, is_string


class To(Enum):
    NOWHERE, PRINT, RETURN = auto(), auto(), auto()


# Or a function that writes the assignment of a value.
Destination = To | Callable[[Node], Lines]
_GIVES_NOTHING = {"cat", "message", "stop", "stopifnot", "set.seed", "write.csv", "writeLines", "GenerateReport"}
_GENERICS = (
    "print",
    "format",
    "summary",
    "toString",
    "as.character",
    "mean",
    "length",
    "c",
    "rev",
    "sort",
    "unique",
    "Ops",
)
_CLASSES = ("default", "CSE", "data.frame", "numeric", "character", "list", "factor", "matrix")


def null(node: Node) -> Node:
    return Constant(node.at, "word", "NULL")


def deliver(context: Context, node: Node, to: Destination, hidden: bool = False) -> Lines:
    """An expression that Python can hold as one. With `hidden`, its value is invisible."""
    if not isinstance(to, To):
        return to(node)
    if (to is To.NOWHERE or (hidden and (to is To.PRINT or is_null(node)))) and isinstance(
        node, Constant | Name | Ready
    ):
        context.expression(node)
        return []
    text, mark = context.expression(node).text, context.mark(node)
    known = (
        BUILTINS.get(node.name or "")
        if isinstance(node, Call) and context.scopes.is_builtin(context.scope, node.function)
        else None
    )
    hidden, unsure = hidden or bool(known and known.invisible), may_hide(context.scopes, context.scope, node)
    if to is To.NOWHERE or (hidden and (to is To.PRINT or (known and known.name in _GIVES_NOTHING))):
        return [mark + text]
    if to is To.PRINT:
        return [f"{mark}r.{'show' if unsure else 'print'}({text})"]
    return [f"{mark}return " + (f"r.invisible({text})" if hidden else f"r.relay({text})" if unsure else text)]


def block(context: Context, node: Block, to: Destination, each: Destination = To.NOWHERE) -> Lines:
    """Comments and blank lines stay where they were. Only the last statement's value goes to `to`."""
    lines: Lines = []
    last_line, starts = 0, [*(one.at for one in node.statements), node.end]
    for number, start in enumerate(starts):
        for one in context.comments_before(start):
            lines += [""] * (0 < last_line < one.at.line - 1) + [comment(one.text)] * (not one.text.startswith("#!"))
            last_line = one.at.line
        if number < len(node.statements):
            own = context.statement(node.statements[number], to if number == len(node.statements) - 1 else each)
            left = [comment(one.text) for one in context.comment_after(node.ends[number], starts[number + 1])]
            if own and left and own[-1].strip() and not own[-1].lstrip().startswith("#"):
                own[-1] += f"  {left.pop()}"
            lines += [""] * (0 < last_line < start.line - 1) + left + own
            last_line = node.ends[number].line
    return lines if node.statements else lines + deliver(context, null(node), to, to is To.NOWHERE)


def _store(context: Context, holder: Scope, name: str, value: Node) -> Lines:
    python = holder.python[name]
    if isinstance(value, Lambda):
        if holder.parent is None and any(name == f"{generic}.{kind}" for generic in _GENERICS for kind in _CLASSES):
            context.refuse(value, f"R would use {name} as an S3 method, and those are not translated")
        context.function(value, python)
        return []
    code = context.expression(value, context.facts.uses.get(name, Use.PASSED))
    if code.plain is not None:
        context.facts.plain.add(name)
    return [f"{context.mark(value)}{python} = {code.text}"]


def _assign(context: Context, target: Node, value: Node, outside: bool) -> Lines:
    """`f(x, a) <- v` is `x <- "f<-"(x, a, value = v)`."""
    if isinstance(target, Name) or is_string(target):
        name = target.name if isinstance(target, Name) else str(target.value)
        return _store(
            context, context.scopes.assigned_outside(context.scope, name) if outside else context.scope, name, value
        )
    if not isinstance(target, Call) or not isinstance(target.function, Name) or not target.operands:
        context.refuse(target, "this cannot be assigned to")
        return []
    if outside and context.scope.function and assigned_name(target) in context.scope.values:
        context.refuse(target, "<<- into a part of a variable that the function also has of its own is not translated")
    first: Lines = []
    acts = effects(context.scopes, context.scope, value)
    if "assign" in acts or (acts and effects(context.scopes, context.scope, target)):
        held = context.scopes.fresh("value", numbered=True)  # R evaluates the value before the variable and the indices
        first, value = [f"{held} = {context.expression(value).text}"], Ready(value.at, Code(held))
    if whole := paths.replacing(context, target, value):
        return first + _assign(context, whole[0], Ready(target.at, whole[1]), outside)
    setter = replace(target.function, name=f"{target.name}<-")
    return first + _assign(
        context,
        target.operands[0],
        Call(target.at, setter, (*target.arguments, Argument("value", value, value.at))),
        outside,
    )


def assignment(context: Context, node: Call, to: Destination) -> Lines:
    target, value = node.operands

    def store(found: Node) -> Lines:
        return _assign(context, target, found, node.name == "<<-")

    if to in (To.NOWHERE, To.PRINT) or isinstance(target, Name):
        lines = context.statement(value, store)
        kept = Name(node.at, target.name) if isinstance(target, Name) else null(node)
        if node.name == "<<-" and isinstance(kept, Name):
            kept = Ready(
                node.at,
                Code(context.scopes.assigned_outside(context.scope, kept.name).python[kept.name], plain=Use.PASSED),
            )
        return lines + deliver(context, kept, to, hidden=True)
    held = Ready(node.at, Code(context.scopes.fresh("value", numbered=True), plain=Use.PASSED))
    lines = context.statement(value, lambda found: [f"{held.code.text} = {context.expression(found).text}"])
    return lines + store(held) + deliver(context, held, to, hidden=True)


def branches(context: Context, node: Call, to: Destination, word: str = "if") -> Lines:
    test, chosen, *other = node.operands
    if word == "if" and (value := _settled(context, test)) is not None:
        taken = [chosen] if value else other
        return context.statement(taken[0], to) if taken else deliver(context, null(node), to, hidden=True)
    lines = [f"{word} {context.mark(test)}{condition(context, test).text}:", *indented(context.statement(chosen, to))]
    if other and isinstance(other[0], Call) and other[0].name == "if":
        return lines + branches(context, other[0], to, "elif")
    rest = context.statement(other[0], to) if other else deliver(context, null(node), to, hidden=True)
    return [*lines, "else:", *indented(rest)] if rest else lines


def loop(context: Context, node: Call, to: Destination) -> Lines:
    *head, body = node.operands
    if node.name == "for" and isinstance(head[0], Name):
        values = context.expression(head[1]).text
        values = values if is_call(head[1], ":", "seq", "seq_len", "seq_along") else f"r.each({values})"
        header = f"for {context.scope.python[head[0].name]} in {context.mark(node)}{values}:"
    else:
        header = f"while {context.mark(node)}{condition(context, head[0]).text if head else True}:"
    with context.having(in_loop=True):
        return [header, *indented(context.statement(body, To.NOWHERE)), *deliver(context, null(node), to, hidden=True)]


def jump(context: Context, node: Call, to: Destination) -> Lines:
    if not (context.can_return if node.name == "return" else context.in_loop) or len(node.arguments) > 1:
        context.refuse(node, f"{node.name} is not translated in this position")
    if node.name != "return":
        return ["break" if node.name == "break" else "continue"]
    lines = context.statement(node.operands[0] if node.operands else null(node), To.RETURN)
    return lines if to is To.RETURN or (len(lines) == 1 and "\1return " in lines[0]) else [*lines, "return"]


def invisible(context: Context, node: Call, to: Destination) -> Lines:
    value = node.operands[0] if node.operands else null(node)
    return (
        deliver(context, value, to, hidden=True)
        if to is To.RETURN
        else context.statement(value, To.NOWHERE if to is To.PRINT else to)
    )


def parenthesised(context: Context, node: Call, to: Destination) -> Lines:
    if not isinstance(to, To) or to is To.NOWHERE:
        return context.statement(node.operands[0], to)
    lead = "r.print({})" if to is To.PRINT else "return {}"
    return context.statement(
        node.operands[0], lambda value: [context.mark(node) + lead.format(context.expression(value).text)]
    )


def load(context: Context, node: Call) -> None:
    name = loaded_package(node)
    if name is None:
        context.refuse(node, "a package that is named by an expression is not translated")
    elif name in context.facts.needed:
        context.refuse(node, f"the package {name} is not translated")
    elif name not in PACKAGES:
        taken = "" if node.name == "library" else ", and is taken to be installed"
        context.notes.append(Problem(node.at, f"the package {name} is not loaded{taken}: no call needs it"))


def library(context: Context, node: Call, to: Destination) -> Lines:
    load(context, node)
    return deliver(context, Constant(node.at, "logical", True), to, hidden=True)


def _settled(context: Context, test: Node) -> bool | None:
    """The value of a test of whether a package is installed. Nothing is ever installed here."""
    found = installation_test(test)
    if found is None or not context.scopes.is_builtin(context.scope, found[1].function):
        return None
    if found[1].name in LOADERS:
        load(context, found[1])
    elif (name := getattr(found[1].operands[0], "value", None)) not in PACKAGES:
        context.notes.append(Problem(test.at, f"the package {name} is taken to be installed"))
    return found[0]


def tidying(context: Context, node: Call, to: Destination) -> Lines:
    """Removing variables changes no result, unless it uncovers something else of the same name."""
    removed = {one.name for one in node.operands if isinstance(one, Name)}
    everything = any(one.name == "list" for one in node.arguments)
    earlier = {
        name
        for name, values in context.scope.values.items()
        if any(one and one.at and one.at.offset < node.at.offset for one in values)
    }
    if any(name in PREDEFINED or context.scope.outside(name) for name in (earlier if everything else removed)):
        context.refuse(node, "removing a variable that hides another is not translated")
    return deliver(context, null(node), to, hidden=True)


def sourced(context: Context, node: Sourced, to: Destination) -> Lines:
    return [
        comment(f"# From {node.end.file}"),
        *block(context, node, To.NOWHERE),
        *deliver(context, null(node), to, hidden=True),
    ]


FORMS: dict[str | None, Callable[[Context, Call, Destination], Lines]] = {
    **dict.fromkeys(("<-", "<<-"), assignment),
    **dict.fromkeys(("for", "while", "repeat"), loop),
    **dict.fromkeys(("return", "break", "next"), jump),
    **dict.fromkeys(LOADERS, library),
    **dict.fromkeys(("rm", "graphics.off"), tidying),
    "if": branches,
    "invisible": invisible,
    "(": parenthesised,
}
