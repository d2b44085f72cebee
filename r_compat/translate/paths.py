"""Chains of `$`, `[[` and `[`, as one call that reads from left to right."""

from r_compat.translate.arguments import is_dots, written_arguments
from r_compat.translate.code import Code
from r_compat.translate.context import Context
from r_compat.translate.laziness import effects
from r_compat.translate.syntax import Call, Name, Node, is_call, is_string


def _is_step(context: Context, node: Call, suffix: str) -> bool:
    if node.name not in ("$", "[[", "[") or len(node.arguments) < 2 or node.arguments[0].value is None:
        return False
    subject, *indices = node.arguments
    names = (node.function, Name(node.at, node.name + suffix))
    if not all(context.scopes.is_builtin(context.scope, one) for one in names):
        return False
    if subject.name or any(is_dots(one.value) for one in node.arguments):
        return False
    if node.name == "$":
        named = len(indices) == 1 and is_string(indices[0].value)
        return named and not is_call(subject.value, "t.test")  # which is told what part of it is read
    if node.name == "[[":
        return not any(one.name for one in indices)
    return not any(one.name for one in indices[:-1]) and indices[-1].name in (None, "drop")


def _chain(context: Context, node: Node, suffix: str = "") -> tuple[Node, list[Call]]:
    steps: list[Call] = []
    while isinstance(node, Call) and _is_step(context, node, suffix):
        steps.insert(0, node)
        node = node.operands[0]
    return node, steps


def _written(context: Context, root: Node, steps: list[Call]) -> str:
    forms = {"$": "{}", "[[": "[{}]", "[": "r.at({})"}
    start = context.expression(root).text
    parts = (forms[step.name or ""].format(written_arguments(context, step.arguments[1:])) for step in steps)
    return ", ".join([start, *parts])


def reading(context: Context, node: Call) -> Code | None:
    root, steps = _chain(context, node)
    return Code(f"r.path({_written(context, root, steps)})") if len(steps) > 1 else None


def replacing(context: Context, target: Call, value: Node) -> tuple[Node, Code] | None:
    """The start of the path, and its new value. R evaluates an inner index twice, so it must have no effects."""
    root, steps = _chain(context, target, "<-")
    if len(steps) < 2 or effects(context.scopes, context.scope, target):
        return None
    text = f"r.set_path({_written(context, root, steps)}, value={context.expression(value).text})"
    return root, Code(context.mark(target) + text)
