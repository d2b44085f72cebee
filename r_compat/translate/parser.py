"""A Pratt parser for all of R's grammar."""

from dataclasses import replace

from r_compat.translate.syntax import (
    Argument,
    Block,
    Call,
    Comment,
    Constant,
    Lambda,
    Name,
    Node,
    Place,
    ScriptError,
    call,
    children,
    is_string,
)
from r_compat.translate.tokens import Token, tokens

MAX_NESTING = 50  # R's own limit
MAX_DEPTH = 600  # operators in one chain

# Loosest first. A level is (operators, associativity); prefix operators have levels of their own.
_LEVELS = (
    ("?", "left"), ("=", "right"), ("<- <<- :=", "right"), ("-> ->>", "left"), ("~", "left"), ("|| |", "left"),
    ("&& &", "left"), ("prefix!", ""), ("== != < > <= >=", "none"), ("+ -", "left"), ("* /", "left"), ("% |>", "left"),
    (":", "left"), ("prefix+ prefix-", ""), ("^ **", "right"),
)  # fmt: skip
_POWER = {name: (level, side) for level, (names, side) in enumerate(_LEVELS, 1) for name in names.split()}
_POWER |= {"prefix~": _POWER["~"], "prefix?": _POWER["?"]}
_BELOW_EQUALS = _POWER["="][0]
_WORDS = {"NULL", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_", "Inf", "NaN"}


class _Parser:
    def __init__(self, source: str, file: str, line: int) -> None:
        self.comments: list[Comment] = []
        self.tokens, self.position = list(tokens(source, file, self.comments, line)), 0
        self.open: list[str] = []  # the brackets that are open, innermost last
        self.depth = 0
        self.last = self.tokens[0]

    def peek(self, past_newlines: bool = False) -> Token:
        while self.tokens[self.position].kind == "newline" and (past_newlines or self.open[-1:] == ["("]):
            self.position += 1
        return self.tokens[self.position]

    def take(self, past_newlines: bool = False) -> Token:
        self.last = self.peek(past_newlines)
        self.position += self.last.kind != "end"
        return self.last

    def sees(self, *texts: str) -> bool:
        return self.peek().kind == "operator" and self.peek().text in texts

    def unexpected(self, token: Token, hint: str = "") -> ScriptError:
        what = {"end": "end of the file", "newline": "end of the line"}.get(token.kind, repr(token.text[:40]))
        return ScriptError(f"{token.at}: syntax error: unexpected {what}{hint}.")

    def expect(self, text: str, past_newlines: bool = False) -> Token:
        if (token := self.take(past_newlines)).text != text or token.kind not in ("operator", "name"):
            raise self.unexpected(token, f", where {text!r} is needed")
        return token

    def enter(self, bracket: str) -> None:
        self.open.append(bracket)
        if len(self.open) > MAX_NESTING:
            raise ScriptError(f"{self.last.at}: brackets are nested deeper than the limit of {MAX_NESTING}.")

    def leave(self, *closers: str) -> None:
        for closer in closers:
            self.expect(closer)
        self.open.pop()

    def statements(self, opening: Token | None) -> Block:
        found: list[Node] = []
        ends: list[Place] = []
        while True:
            while self.peek(True).text == ";" and self.sees(";"):
                self.take()
            if self.sees("}") if opening else self.peek().kind == "end":
                return Block((opening or self.tokens[0]).at, tuple(found), tuple(ends), self.peek().at)
            found.append(self.expression())
            ends.append(self.last.at._replace(line=self.peek().at.line, offset=self.last.end))
            if self.peek().kind not in ("newline", "end") and not self.sees(";", *["}"] * bool(opening)):
                raise self.unexpected(self.peek())

    def expression(self, floor: int = 0) -> Node:
        """Everything that binds tighter than level `floor`."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ScriptError(f"{self.last.at}: an expression is deeper than the limit of {MAX_DEPTH}.")
        left = self.primary()
        while (token := self.peek()).kind == "operator":
            if token.text in ("(", "[", "[[", "$", "@"):
                left = self.postfix(left)
                continue
            level, side = _POWER.get("%" if token.text[0] == "%" else token.text, (0, ""))
            if level <= floor:
                break
            self.take()
            left = self.binary(token, left, self.expression(level - (side == "right")))
            if side == "none" and self.peek().kind == "operator" and _POWER.get(self.peek().text) == (level, side):
                raise self.unexpected(self.peek())
        self.depth -= 1
        return left

    def binary(self, token: Token, left: Node, right: Node) -> Node:
        if token.text in ("->", "->>"):
            return call("<-" if token.text == "->" else "<<-", left.at, right, left)
        if token.text != "|>":
            return call({"=": "<-", "**": "^"}.get(token.text, token.text), left.at, left, right)
        if not isinstance(right, Call):
            raise ScriptError(f"{token.at}: syntax error: the pipe needs a call on its right.")
        slots = [isinstance(one.value, Name) and one.value.name == "_" for one in right.arguments]
        arguments = [one._replace(value=left) if slot else one for one, slot in zip(right.arguments, slots)]
        return Call(
            left.at, right.function, tuple(arguments if any(slots) else [Argument(None, left, left.at), *arguments])
        )

    def postfix(self, left: Node) -> Node:
        token = self.take()
        if token.text in ("$", "@"):
            name = self.take(True)
            if name.kind not in ("name", "string", "backtick"):
                raise self.unexpected(name)
            return call(token.text, left.at, left, Constant(name.at, "character", name.text))
        arguments = self.arguments(*{"(": ")", "[": "]", "[[": "]]"}[token.text])
        if token.text != "(":
            return Call(left.at, Name(token.at, token.text), (Argument(None, left, left.at), *arguments))
        function = Name(left.at, str(left.value)) if is_string(left) else left
        return Call(left.at, function, () if len(arguments) == 1 and arguments[0][:2] == (None, None) else arguments)

    def arguments(self, *closers: str) -> tuple[Argument, ...]:
        self.enter("(")
        found = []
        while True:
            first, start, name = self.peek(), self.position, None
            if first.kind in ("name", "string", "backtick") and self.take() and self.sees("="):
                name = self.take() and first.text
            else:
                self.position = start
            found.append(
                Argument(name, None if self.sees(",", closers[0]) else self.expression(_BELOW_EQUALS), first.at)
            )
            if not self.sees(","):
                self.leave(*closers)
                return tuple(found)
            self.take()

    def parenthesised(self) -> Node:
        self.enter("(")
        inner = self.expression()
        self.leave(")")
        return inner

    def primary(self) -> Node:
        token = self.take(True)
        kind, text, at, _ = token
        if kind == "number":
            digits = text.rstrip("Li")
            value = float.fromhex(digits) if digits[:2] in ("0x", "0X") else float(digits)
            return Constant(
                at,
                "complex" if text[-1] == "i" else "integer" if text[-1] == "L" and value % 1 == 0 else "double",
                value,
            )
        if kind in ("name", "backtick", "string") and self.sees("::", ":::"):
            self.take()
            return Name(at, self.take().text, text)
        if kind == "string":
            return Constant(at, "character", text)
        if kind == "backtick" or text == "_":
            return Name(at, text)
        if kind == "name" or text == "\\":
            return self.word(token)
        if text == "(":
            return call("(", at, self.parenthesised())
        if text == "{":
            self.enter("{")
            block = self.statements(token)
            self.leave("}")
            return block
        if f"prefix{text}" in _POWER:
            return call(text, at, self.expression(_POWER[f"prefix{text}"][0]))
        raise self.unexpected(token)

    def word(self, token: Token) -> Node:
        text, at = token.text, token.at
        if text in ("function", "\\"):
            self.expect("(", True)
            return Lambda(at, self.parameters(token), self.expression(_BELOW_EQUALS - 1))
        if text in ("if", "while"):
            self.expect("(", True)
            parts, start = [self.parenthesised(), self.expression()], self.position
            # At the top level a line break ends an `if`; inside brackets its `else` may follow on a later line.
            if text == "if" and self.peek(bool(self.open))[:2] == ("name", "else"):
                self.take()
                return call(text, at, *parts, self.expression())
            self.position = start
            return call(text, at, *parts)
        if text == "for":
            self.expect("(", True)
            self.enter("(")
            if (variable := self.take()).kind not in ("name", "backtick"):
                raise self.unexpected(variable)
            self.expect("in")
            sequence = self.expression()
            self.leave(")")
            return call(text, at, Name(variable.at, variable.text), sequence, self.expression())
        if text in ("repeat", "break", "next"):
            return call(text, at, *([self.expression()] if text == "repeat" else []))
        if text in ("else", "in"):
            raise self.unexpected(token)
        if text in ("TRUE", "FALSE"):
            return Constant(at, "logical", text == "TRUE")
        return Constant(at, "word", text) if text in _WORDS else Name(at, text)

    def parameters(self, token: Token) -> tuple[Argument, ...]:
        given = self.arguments(")")
        if len(given) == 1 and given[0][:2] == (None, None):
            return ()
        found = [
            one._replace(name=one.value.name, value=None) if one.name is None and isinstance(one.value, Name) else one
            for one in given
        ]
        if len({one.name for one in found} - {None}) < len(found):
            raise ScriptError(f"{token.at}: syntax error: a function's parameters must be distinct names.")
        return tuple(found)


def parse(source: str, file: str, first_line: int = 1) -> tuple[Block, list[Comment]]:
    parser = _Parser(source, file, first_line)
    program = parser.statements(None)
    pending: list[tuple[Node, int]] = [(program, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise ScriptError(f"{node.at}: an expression is deeper than the limit of {MAX_DEPTH}.")
        pending += [(child, depth + 1) for child in children(node)]
    return replace(program, at=program.at._replace(offset=0)), parser.comments
