"""The three steps of translation, which call one another: expression, statement and function."""

from collections.abc import Container

from r_compat.runtime.core.depth import deeper
from r_compat.translate import functions, handlers, names, statements
from r_compat.translate.calls import function_call
from r_compat.translate.code import Binding, Code, Lines, Ready, Use, comment
from r_compat.translate.context import Context
from r_compat.translate.lowering import Sourced
from r_compat.translate.operators import OPERATORS, condition, operation
from r_compat.translate.packages import LOADERS
from r_compat.translate.statements import Destination
from r_compat.translate.syntax import Argument, Block, Call, Constant, Lambda, Name, Node, unwrapped

_FORMS = statements.FORMS | handlers.FORMS
_OPERANDS = {
    "if": (2, 3),
    "for": (3,),
    "while": (2,),
    "repeat": (1,),
    "<-": (2,),
    "<<-": (2,),
    "(": (1,),
    "+": (1, 2),
    "-": (1, 2),
}


class Translator(Context):
    def _is_form(self, node: Call, among: Container[str | None]) -> bool:
        """Whether this is R's own form, written with the operands that the form needs."""
        if node.name not in among or (node.name == "switch" and not node.arguments):
            return False
        needed = _OPERANDS.get(node.name or "", (2,) if node.name in OPERATORS else None)
        return (needed is None or len(node.operands) in needed) and self.scopes.is_builtin(self.scope, node.function)

    def _introspection(self, node: Call) -> Code | None:
        """`missing` and `match.arg` look at the parameter, not at its value."""
        first = (
            node.operands[0] if len(node.operands) == 1 and self.scopes.is_builtin(self.scope, node.function) else None
        )
        if not isinstance(first, Name):
            return None
        if node.name == "missing" and first.name in self.missing_flags:
            return Code(self.missing_flags[first.name], plain=Use.TESTED)
        parameters = self.scope.function.parameters if self.scope.function else ()
        choices = next((one.value for one in parameters if one.name == first.name), None)
        if node.name == "match.arg" and choices:
            return self.expression(Call(node.at, node.function, (*node.arguments, Argument(None, choices, node.at))))
        return None

    def _expression(self, node: Node, use: Use) -> Code:
        if isinstance(node, Ready):
            return node.code
        if isinstance(node, Constant):
            return names.constant(self, node)
        if isinstance(node, Name):
            return names.variable(self, node, use)
        if isinstance(node, Lambda):
            return self.function(node)
        if isinstance(node, Call) and node.name == "if" and len(node.operands) == 3:
            test, yes, no = condition(self, node.operands[0]), *(self.expression(one, use) for one in node.operands[1:])
            plain = min((one.plain for one in (yes, no) if one.plain is not None), default=None)
            text = f"{yes.within(Binding.OR)} if {test.within(Binding.OR)} else {no.within(Binding.CHOICE)}"
            return Code(text, Binding.CHOICE, plain)
        if isinstance(node, Call) and self._is_form(node, LOADERS):
            statements.load(self, node)
            return Code("True", plain=Use.TESTED)
        if not isinstance(node, Call) or self._is_form(node, _FORMS):
            return functions.inline_block(self, node)
        found = (
            operation(self, node)
            if self._is_form(node, OPERATORS)
            else self._introspection(node) or function_call(self, node, use)
        )
        return found if found.literal else found.marked(self.mark(node))

    def expression(self, node: Node, use: Use = Use.PASSED) -> Code:
        return deeper(self._expression, node if isinstance(node, Sourced) else unwrapped(node), use).fit_for(use)

    def _statement(self, node: Node, to: Destination) -> Lines:
        if isinstance(node, Block):
            return statements.sourced(self, node, to) if isinstance(node, Sourced) else statements.block(self, node, to)
        if isinstance(node, Call) and self._is_form(node, _FORMS):
            return _FORMS[node.name](self, node, to)
        return statements.deliver(self, node, to)

    def statement(self, node: Node, destination: Destination) -> Lines:
        with self.having(hoisted=[], refused=[]):
            lines = deeper(self._statement, node, destination)
            if not self.refused:
                return self.hoisted + lines
            first = self.refused[0]
            source = self.script.texts[first.at.file].split("\n")[first.at.line - 1].strip()
            kept = [line.strip() for line in lines if line.lstrip().startswith("#")]
            return [*kept, comment(f"# Not translated: {source[:200]}"), f"raise r.Unsupported({str(first)!r})"]

    def function(self, node: Lambda, name: str | None = None) -> Code:
        return functions.definition(self, node, name)
