"""R's operators: Python's own where they mean the same, and the runtime's where they do not."""

from r_compat.runtime.core.calling import BUILTINS
from r_compat.translate.code import Binding, Code, Use
from r_compat.translate.context import Context
from r_compat.translate.scopes import IMPORTED
from r_compat.translate.syntax import Call, Constant, Node, is_call, unwrapped

_NATIVE = {
    **dict.fromkeys("+-", (Binding.SUM, Use.COMPUTED)),
    **dict.fromkeys("*/", (Binding.PRODUCT, Use.COMPUTED)),
    "^": (Binding.POWER, Use.COMPUTED),
    **dict.fromkeys(("==", "!="), (Binding.COMPARE, Use.EQUATED)),
    **dict.fromkeys(("<", "<=", ">", ">="), (Binding.COMPARE, Use.TESTED)),
    "&": (Binding.BIT_AND, Use.TESTED),
    "|": (Binding.BIT_OR, Use.TESTED),
}
OPERATORS = {*_NATIVE, "&&", "||"}
_NEVER_NA = {"missing", "identical", "isTRUE", "isFALSE", "inherits", "anyNA", "%in%", "file.exists", "require"}


def _never_na(node: Node) -> bool:
    node = unwrapped(node)
    if not isinstance(node, Call) or node.name is None:
        return False
    if node.name in ("!", "&&", "||"):
        return all(map(_never_na, node.operands))
    if _NATIVE.get(node.name, [None])[0] == Binding.COMPARE:
        return all(
            is_call(one, "length") or (isinstance(one, Constant) and one.kind == "double") for one in node.operands
        )
    return node.name in _NEVER_NA or node.name.startswith("is.")


def condition(context: Context, node: Node) -> Code:
    """Python's `and` and `or` will do when their left side cannot be NA."""
    node = unwrapped(node)
    if isinstance(node, Call) and node.name == "!" and len(node.operands) == 1:
        return Code(f"not {condition(context, node.operands[0]).within(Binding.NOT)}", Binding.NOT)
    if isinstance(node, Call) and node.name in ("&&", "||") and len(node.operands) == 2 and _never_na(node.operands[0]):
        word, binding = ("and", Binding.AND) if node.name == "&&" else ("or", Binding.OR)
        return Code(f" {word} ".join(condition(context, one).within(binding) for one in node.operands), binding)
    return context.expression(node, Use.TESTED)


def _sum(context: Context, node: Call) -> Code | None:
    """A model built with +, with the comments between its parts."""
    parts: list[Node] = []
    first: Node = node
    while isinstance(first, Call) and first.name == "+" and len(first.operands) == 2:
        first, last = first.operands
        parts.insert(0, last)
    if not any(is_call(one, *IMPORTED) for one in (first, *parts)):
        return None
    text = context.expression(first, Use.COMPUTED).within(Binding.SUM)
    for part in parts:
        gap = context.inline_comments(part.at) or " "
        text += f"{gap}+ {context.expression(part, Use.COMPUTED).within(Binding.PRODUCT)}"
    return Code(f"({text})") if "\n" in text else Code(text, Binding.SUM)


def _is_safe(name: str, left: Code, right: Code) -> bool:
    """Python's operators on two plain numbers differ from R's on a zero divisor, on powers and on bits."""
    if left.plain is None or right.plain is None:
        return True
    if name == "/":
        return right.literal == "double" and right.text.replace(".", "").isdigit() and float(right.text) != 0
    if name == "^":
        return right.text in ("2", "3")
    return name not in "&|" or left.plain == right.plain == Use.TESTED


def operation(context: Context, node: Call) -> Code:
    name, operands = node.name or "", node.operands
    if name in ("&&", "||"):
        first, second = (context.expression(one).within(Binding.CHOICE) for one in operands)
        return Code(f"r.{'both' if name == '&&' else 'either'}({first}, lambda: {second})")
    if len(operands) == 1:
        value = context.expression(operands[0], Use.COMPUTED)
        if name == "-":
            return Code(f"-{value.within(Binding.SIGN + 1)}", Binding.SIGN, value.plain, value.literal)
        return value if value.plain is not None else Code(f"r.add({value.text})")  # a plain value here is a double
    if name == "+" and (chain := _sum(context, node)):
        return chain
    binding, use = _NATIVE[name]
    left, right = (context.expression(one, use) for one in operands)
    if not _is_safe(name, left, right) or (binding == Binding.COMPARE and "logical" in (left.literal, right.literal)):
        return Code(f"r.{BUILTINS[name].alias}({left.text}, {right.text})")
    groups_left = binding not in (Binding.POWER, Binding.COMPARE)
    text = f"{left.within(binding + (not groups_left))} {'**' if name == '^' else name} {right.within(binding + 1)}"
    plain = (
        None if left.plain is None or right.plain is None else Use.COMPUTED if binding >= Binding.SUM else Use.TESTED
    )
    return Code(text, binding, plain, "double" if left.literal and right.literal and binding >= Binding.SUM else None)
