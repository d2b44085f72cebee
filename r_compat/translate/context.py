"""What the translation of one script keeps track of."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from r_compat.translate.code import Code, Lines, Use, comment
from r_compat.translate.lowering import Script
from r_compat.translate.packages import PACKAGES, attached_packages
from r_compat.translate.scopes import Scope, Scopes
from r_compat.translate.syntax import Comment, Node, Place


class Problem(NamedTuple):
    at: Place
    reason: str

    def __str__(self) -> str:
        return f"{self.at}: {self.reason}"


@dataclass
class Facts:
    """What is learnt about variables and packages. It only grows, and the script is translated again until it stops."""

    uses: dict[str, Use] = field(default_factory=dict)
    plain: set[str] = field(default_factory=set)
    needed: set[str] = field(default_factory=set)  # packages that do not translate, and that something may come from

    def size(self) -> int:
        return sum(self.uses.values()) + len(self.plain) + len(self.needed)


class Context:
    """The steps of translation call one another through `expression`, `statement` and `function`."""

    def __init__(self, script: Script, facts: Facts) -> None:
        self.script, self.facts, self.scopes = script, facts, Scopes(script.program)
        self.scope: Scope = self.scopes.top
        self.places: list[Place] = []
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        self.attached = attached_packages(script.program)
        self.foreign = [name for name in self.attached if name not in PACKAGES]
        self.imports: set[str] = set()
        self.hoisted: Lines = []  # definitions to put before the current statement
        self.refused: list[Problem] = []  # in the current statement
        self.missing_flags: dict[str, str] = {}
        self.in_loop = self.can_return = self.inside_refused = False
        self._comments = {file: deque(found) for file, found in script.comments.items()}

    def expression(self, node: Node, use: Use = Use.PASSED) -> Code:
        raise NotImplementedError

    def statement(self, node: Node, destination: Any) -> Lines:
        raise NotImplementedError

    def function(self, node: Any, name: str | None = None) -> Code:
        raise NotImplementedError

    @contextmanager
    def having(self, **changes: Any) -> Iterator[None]:
        before = {name: getattr(self, name) for name in changes}
        vars(self).update(changes)
        try:
            yield
        finally:
            vars(self).update(before)

    def mark(self, node: Node) -> str:
        self.places.append(node.at)
        return f"\0{len(self.places) - 1}\1"

    def refuse(self, node: Node, reason: str) -> Code:
        problem = Problem(node.at, reason)
        self.problems.append(problem)
        self.refused.append(problem)
        return Code("None")

    def comments_before(self, at: Place) -> list[Comment]:
        waiting, found = self._comments[at.file], []
        while waiting and waiting[0].at.offset < at.offset:
            found.append(waiting.popleft())
        return found

    def comment_after(self, end: Place, following: Place) -> list[Comment]:
        """Those left inside a statement, and the one that ends its last line."""
        waiting, found = self._comments[end.file], []
        while waiting and waiting[0].at.line <= end.line and waiting[0].at.offset < following.offset:
            found.append(waiting.popleft())
        return found

    def inline_comments(self, at: Place) -> str:
        """The comments before a place, for use inside parentheses."""
        found = self.comments_before(at)
        return "".join(("  " if one.trailing else "\n") + comment(one.text) for one in found) + "\n" * bool(found)
