"""Text to graph, by precedence climbing. Names are checked here, where their columns are known."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NoReturn

from idetui import limits
from idetui.errors import IdetuiError, blame, suggest
from idetui.expressions import calls
from idetui.expressions.draws import Site
from idetui.expressions.graph import TIME, ZERO, Node, make, number
from idetui.expressions.tokens import Token, tokenise

_NOT, _COMPARISON, _SIGN = 3, 4, 7
_BINDING = {
    "|": 1, "&": 2, **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON),
    "+": 5, "-": 5, "*": 6, "/": 6, "mod": 6, "^": 8,
}  # fmt: skip
_CONSTANTS = {"pi": math.pi, "π": math.pi, "TRUE": 1, "True": 1, "true": 1, "FALSE": 0, "False": 0, "false": 0}


@dataclass(frozen=True)
class Scope:
    """What an expression may refer to.

    `names` says what kind of thing each name is, and those of kind "kernel" are called. `refused` explains names
    that exist but cannot be used here. With `redraw`, draws are made anew each generation.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    refused: Mapping[str, str] = field(default_factory=dict)
    redraw: bool = False


def parse(expression: str, scope: Scope, key: str = "") -> Node:
    """The graph of an expression, with a "name" node for each name. `key` says where it stands in its model."""
    with blame(key=key):
        if len(expression) > limits.EXPRESSION_LENGTH:
            raise IdetuiError(f"an expression may have {limits.EXPRESSION_LENGTH:,} characters. Split it into terms.")
        return _Parser(expression, scope, key).whole()


class _Parser:
    def __init__(self, expression: str, scope: Scope, key: str) -> None:
        self._expression, self._scope, self._key = expression, scope, key
        self._tokens = tokenise(expression)[::-1]
        self._drawn: Counter[str] = Counter()
        self._depth = 0

    def whole(self) -> Node:
        node = self._climb(0)
        if self._tokens[-1].kind != "end":
            self._unexpected(self._tokens[-1])
        return node

    def _fail(self, token: Token, message: str) -> NoReturn:
        raise IdetuiError(message, expression=self._expression, column=token.column) from None

    def _unexpected(self, token: Token) -> NoReturn:
        if self._at(")"):
            self._fail(token, "this ) closes nothing. Remove it, or add a ( before it.")
        if self._at(","):
            decimal = token.column < len(self._expression) and self._expression[token.column].isdigit()
            mend = "Write decimals with a point: 1.5, not 1,5." if decimal else "It belongs between arguments."
            self._fail(token, f"a comma cannot stand here. {mend}")
        self._fail(token, f"an operator is missing before {token.text}. To multiply, write *.")

    def _at(self, operator: str) -> bool:
        return (self._tokens[-1].kind, self._tokens[-1].text) == ("operator", operator)

    def _climb(self, floor: int) -> Node:
        """Read operands, and the operators between them that bind tighter than `floor`."""
        self._depth += 1
        if self._depth > limits.NESTING:
            self._fail(self._tokens[-1], f"this is nested more than {limits.NESTING} deep. Split it into terms.")
        left, compared = self._operand(), None
        while self._tokens[-1].kind == "operator" and (binding := _BINDING.get(self._tokens[-1].text, 0)) > floor:
            op = self._tokens.pop().text
            right = self._climb(_SIGN if op == "^" else binding)
            if binding == _COMPARISON and compared:  # 0 < x < 1 means what it does on paper
                left = make("&", left, make(op, compared, right))
            else:
                left = make(op, left, right)
            compared = right if binding == _COMPARISON else None
        self._depth -= 1
        return left

    def _operand(self) -> Node:
        token = self._tokens.pop()
        match token.kind, token.text:
            case "number", text:
                if math.isinf(float(text)):
                    self._fail(token, "this number is too large; the largest is about 1.8e308.")
                return number(float(text))
            case "name", _:
                return self._call(token) if self._at("(") else self._name(token)
            case "operator", "(":
                inner = self._climb(0)
                self._close(token)
                return inner
            case "operator", "-":
                return -self._climb(_SIGN)
            case "operator", "+":
                return self._climb(_SIGN)
            case "operator", "~" | "!":
                return make("!", self._climb(_SIGN if token.text == "~" else _NOT))
            case "text", _:
                self._fail(token, 'text in quotes belongs only in map("file"). Remove the quotes.')
            case "end", _:
                self._fail(token, "the expression stops where a number or a name should come.")
        self._fail(token, f"a number or a name should come before {token.text}.")

    def _close(self, opening: Token) -> None:
        if self._tokens[-1].kind == "end":
            self._fail(opening, "this ( is never closed. Add a ).")
        if not self._at(")"):
            self._unexpected(self._tokens[-1])
        self._tokens.pop()

    def _name(self, token: Token) -> Node:
        name, names = token.text, self._scope.names
        if names.get(name) == "kernel":
            self._fail(token, f"{name} is a kernel. Call it on what disperses, as in {name}(N).")
        if name in names:
            return make("name", data=name)
        if name in self._scope.refused:
            self._fail(token, self._scope.refused[name])
        if name in _CONSTANTS:
            return number(_CONSTANTS[name])
        if name in calls.ARGUMENTS:
            self._fail(token, f"{name} is a function. Write {name}({', '.join(calls.ARGUMENTS[name])}).")
        glued = [f"{name[:i]}*{name[i:]}" for i in range(len(name)) if name[:i] in names and name[i:] in names]
        mend = f" Did you mean {glued[0]}?" if glued else suggest(name, names)
        self._fail(token, f"{name} is not defined.{mend or ' Add it under [parameters].'}")

    def _call(self, token: Token) -> Node:
        build = self._callee(token)
        opening, args = self._tokens.pop(), []
        if token.text == "map" and self._tokens[-1].kind == "text":
            node = make("map", data=self._tokens.pop().text)
            self._close(opening)
            return node
        if not self._at(")"):
            args.append(self._climb(0))
            while self._at(","):
                self._tokens.pop()
                args.append(self._climb(0))
        self._close(opening)
        try:
            return build(args)
        except IdetuiError as error:
            self._fail(token, error.message)

    def _callee(self, token: Token) -> Callable[[list[Node]], Node]:
        name, scope = token.text, self._scope

        def disperse(args: list[Node]) -> Node:
            if len(args) != 1:
                raise IdetuiError(f"a kernel takes one thing, what disperses: {name}(N).")
            return make("convolve", make("name", data=name), args[0])

        if scope.names.get(name) == "kernel":
            return disperse
        if name in calls.ARGUMENTS or name in calls.ALIASES:
            return lambda args: calls.call(name, args, TIME if scope.redraw else ZERO, self._site)
        if name in scope.names or name in _CONSTANTS:
            kind = scope.names.get(name, "number")
            self._fail(token, f"{name} is a {kind}, not a function, so it needs a *: write {name} * (...).")
        if name in scope.refused:
            self._fail(token, scope.refused[name])
        if name in calls.ELSEWHERE:
            self._fail(token, f"there is no function {name}. Write {calls.ELSEWHERE[name]}.")
        kernels = [known for known, kind in scope.names.items() if kind == "kernel"]
        mend = suggest(name, [*calls.ARGUMENTS, *kernels]) or " A kernel is defined under [kernels]."
        self._fail(token, f"there is no function or kernel {name}.{mend}")

    def _site(self, kind: str) -> Site:
        self._drawn[kind] += 1
        return Site(kind, self._key, self._drawn[kind])
