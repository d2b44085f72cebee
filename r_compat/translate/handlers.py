"""`switch`, `tryCatch` and the other functions of R that decide when their arguments run."""

from collections.abc import Callable

from r_compat.translate.code import Binding, Code, Lines, Ready, indented
from r_compat.translate.context import Context
from r_compat.translate.deparse import deparse
from r_compat.translate.laziness import may_hide
from r_compat.translate.lowering import Sourced
from r_compat.translate.packages import QUIETERS
from r_compat.translate.statements import Destination, To, block, deliver, null
from r_compat.translate.syntax import Argument, Block, Call, Node

_CAUGHT = {"warning": "r.RWarning", "error": "r.ERRORS"}


def _split(context: Context, node: Call, *allowed: str) -> tuple[Node, dict[str, Node]]:
    """The expression to run, and the named arguments beside it."""
    body = [one.value for one in node.arguments if one.name in (None, "expr") and one.value]
    others = {
        one.name: one.value for one in node.arguments if one.name not in (None, "expr") and one.name and one.value
    }
    if len(body) != 1 or others.keys() - set(allowed):
        context.refuse(
            node,
            f"{node.name}() is translated with one expression and only these by name: {', '.join(allowed) or 'none'}",
        )
    return body[0] if body else null(node), others


def switch(context: Context, node: Call, to: Destination) -> Lines:
    subject, *options = node.arguments
    names = [one.name or "" for one in options]
    if (
        subject.value is None
        or (any(names) and "" in names[:-1])
        or len(set(filter(None, names))) < len(list(filter(None, names)))
    ):
        context.refuse(node, "a switch() with repeated names, or a default that is not last, is not translated")
    value = context.expression(subject.value or null(node)).text
    chosen = f"{context.mark(node)}r.switch({value}, {', '.join(map(repr, names))})"
    cases, labels = [], []
    for number, one in enumerate(options, 1):
        labels.append(repr(one.name) if one.name else "_" if any(names) else str(number))
        if one.value is not None:
            cases += [
                f"case {'_' if '_' in labels else ' | '.join(labels)}:",
                *indented(context.statement(one.value, to)),
            ]
            labels = []
    if not (any(names) and "" in names) and ((rest := deliver(context, null(node), to, hidden=True)) or not cases):
        cases += ["case _:", *indented(rest)]
    return [f"match {chosen}:", *indented(cases)]


def try_catch(context: Context, node: Call, to: Destination) -> Lines:
    body, given = _split(context, node, *_CAUGHT, "finally")
    if "finally" in given and to is To.PRINT and not may_hide(context.scopes, context.scope, body):
        held = context.scopes.fresh("value", numbered=True)  # it is printed after the clean-up has run
        return [*try_catch(context, node, lambda one: [f"{held} = {context.expression(one).text}"]), f"r.print({held})"]
    lines = context.statement(body, to)
    if not given:
        return lines
    lines = ["try:", *indented(["with r.catching_warnings():", *indented(lines)] if "warning" in given else lines)]
    for name in (name for name in given if name in _CAUGHT):
        handled = Call(node.at, given[name], (Argument(None, Ready(node.at, Code("r.condition(problem)")), node.at),))
        lines += [f"except {_CAUGHT[name]} as problem:", *indented(context.statement(handled, to))]
    if "finally" in given:
        lines += ["finally:", *indented(context.statement(given["finally"], To.NOWHERE))]
    return lines


def attempt(context: Context, node: Call, to: Destination) -> Lines:
    if len(node.arguments) == 2 and not any(one.name for one in node.arguments):
        node = Call(node.at, node.function, (node.arguments[0], node.arguments[1]._replace(name="silent")))
    body, given = _split(context, node, "silent")
    lines = ["try:", *indented(context.statement(body, to)), "except r.ERRORS as problem:"]
    failed = f"r.failed(problem{''.join(f', {context.expression(one).text}' for one in given.values())})"
    return [*lines, *indented(deliver(context, Ready(node.at, Code(failed)), to, hidden=True) or [failed])]


def suppressing(context: Context, node: Call, to: Destination) -> Lines:
    lines = context.statement(_split(context, node)[0], to)
    what = "warnings" if node.name == "suppressWarnings" else "messages"
    return lines and [f"with r.suppressing_{what}():", *indented(lines)]


def printing_each(context: Context, node: Call, to: Destination) -> Lines:
    """`withAutoprint`, which is how a notebook's chunk prints from inside an `if` or a `try`."""
    body, given = _split(context, node, "echo")
    if deparse(given.get("echo")) not in ("FALSE", "F") or to not in (To.PRINT, To.NOWHERE):
        context.refuse(node, "withAutoprint() is translated only as a statement, with echo = FALSE")
    if isinstance(body, Block) and not isinstance(body, Sourced):
        return block(context, body, To.PRINT if body.statements else To.NOWHERE, To.PRINT)
    return context.statement(body, To.PRINT)


def timed(context: Context, node: Call, to: Destination) -> Lines:
    started = context.scopes.fresh("started", numbered=True)
    lines = [f"{started} = r.proc_time()", *context.statement(_split(context, node)[0], To.NOWHERE)]
    return lines + deliver(context, Ready(node.at, Code(f"r.proc_time() - {started}", Binding.SUM)), to)


FORMS: dict[str | None, Callable[[Context, Call, Destination], Lines]] = {
    **dict.fromkeys(QUIETERS, suppressing),
    "switch": switch,
    "tryCatch": try_catch,
    "try": attempt,
    "withAutoprint": printing_each,
    "system.time": timed,
}
