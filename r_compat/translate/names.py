"""Variables, constants and function names as Python."""

import difflib

from r_compat.runtime import CONSTANTS
from r_compat.runtime.core.calling import BUILTINS
from r_compat.translate import code
from r_compat.translate.code import Code, Use
from r_compat.translate.context import Context
from r_compat.translate.lowering import OverColumns
from r_compat.translate.scopes import Scope
from r_compat.translate.syntax import Constant, Name

PACKAGES = {
    "Mediana",
    "base",
    "stats",
    "utils",
    "methods",
    "MASS",
    "mvtnorm",
    "survival",
    "parallel",
    "officer",
    "flextable",
}
_HINTS = {
    "source": "source() must be a statement of the top level, with the file's name written out",
    "~": "a formula is translated only in aggregate()",
    "@": "S4 objects are not translated",
    "class<-": "S3 classes of the script's own are not translated",
    "%>%": "the pipe %>% is not translated; R's own |> is",
}


def constant(context: Context, node: Constant) -> Code:
    if node.kind == "character":
        return code.string(str(node.value))
    if node.kind == "logical":
        return Code(str(node.value), plain=Use.TESTED, literal="logical")
    if node.kind == "complex" or node.value == "NA_complex_":
        return context.refuse(node, "complex numbers are not translated")
    if node.kind == "word":
        return Code(f"r.{node.value}")
    written = code.number(float(node.value))
    return Code(f"r.as_integer({written.text})") if node.kind == "integer" else written


def predefined(name: str) -> Code | None:
    if name in ("T", "F"):
        return Code(str(name == "T"), plain=Use.TESTED, literal="logical")
    if name in CONSTANTS:
        return Code(f"r.{name.lstrip('.')}")
    return Code(f"r.{BUILTINS[name].alias}") if name in BUILTINS else None


def _columns_come_first(scope: Scope | None, name: str) -> bool:
    while scope is not None and name not in scope.values:
        if isinstance(scope.function, OverColumns):
            return True
        scope = scope.parent
    return False


def variable(context: Context, node: Name, use: Use) -> Code:
    name = node.name
    if node.package and node.package not in PACKAGES:
        return context.refuse(node, f"the package {node.package} is not translated")
    if name == "..." or name == "_":
        return context.refuse(node, f"{name} cannot be translated in this position")
    holder = None if node.package else next(context.scope.holding(name), None)
    found = predefined(name)
    if holder is not None:
        context.facts.uses[name] = max(use, context.facts.uses.get(name, Use.PASSED))
        found = Code(holder.python[name], plain=Use.COMPUTED if name in context.facts.plain else None)
    if not node.package and _columns_come_first(context.scope, name):
        return Code(f"columns({name!r}{f', lambda: {found.text}' if found else ''})")
    if found is None and not context.inside_refused:
        return context.refuse(node, f"{name!r} is neither defined in the script nor among the R objects that translate")
    return found or Code("None")


def callee(context: Context, node: Name) -> Code:
    """R looks functions up apart from variables."""
    name = node.name
    if node.package and node.package not in PACKAGES:
        return context.refuse(node, f"the package {node.package} is not translated")
    holders, passes = ([], True) if node.package else context.scopes.callees(context.scope, name)
    options = [holder.python[name] for holder in holders] + (
        [f"r.{BUILTINS[name].alias}"] if passes and name in BUILTINS else []
    )
    if len(options) == 1:
        return Code(options[0])
    if options:
        return Code(f"r.first_function({', '.join(f'lambda: {one}' for one in options)})")
    nearest = difflib.get_close_matches(name, BUILTINS, 1, 0.85)
    reason = f"the function {name!r} is neither defined in the script nor among those that translate"
    return context.refuse(node, _HINTS.get(name, reason + (f" (is {nearest[0]!r} meant?)" if nearest else "")))
