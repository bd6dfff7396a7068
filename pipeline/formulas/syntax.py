"""Parsing a formula's text into a tree. Each node records its place in the text."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

LONGEST, DEEPEST = 1000, 30  # characters, and brackets or signs within one another
MOST_PARTS = 300  # this also limits the depth of the tree of a long sum

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) (?:\s*\[(?P<unit>[^\[\]]*)\])?
      | (?P<name>[^\W\d][^\W²³]*|`[^`]+`)
      | (?P<text>'[^']*'|"[^"]*")
      | (?P<sign>\*\*|[<>=!]=|[-+*/^(),<>−×·])
      | (?P<stray>\S)
    )""",
    re.VERBOSE,
)
_SAME_SIGNS = {"**": "^", "−": "-", "×": "*", "·": "*"}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {**dict.fromkeys(COMPARISONS, 1), "+": 2, "-": 2, "*": 3, "/": 3, "^": 5}
_SIGN_BINDING = 4  # so -x^2 is -(x^2)
_STRAY_HINTS = {
    "[": "a unit in square brackets follows a number, as in 2 [kW]",
    "%": "write a percentage as 5 [%]",
    "=": "write only the right-hand side, or == to compare",
    **dict.fromkeys("²³", "write a power as x^2"),
    **dict.fromkeys("'\"`", "this quote is never closed"),
}

Kind = Literal["number", "name", "text", "sign", "call", "end"]


@dataclass(frozen=True)
class Node:
    """A token, or with `parts` an operation or a call."""

    kind: Kind
    word: str
    start: int
    end: int
    parts: tuple["Node", ...] = ()
    unit: str = ""  # of a number

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class FormulaError(ValueError):
    """Its text ends with the formula, underlined at the fault."""

    def __init__(self, cause: str, text: str, node: Node) -> None:
        line, marks = re.sub(r"\s", " ", text), "^" * max(node.end - node.start, 1)
        super().__init__(
            f"{cause} (character {node.start + 1} of the formula)\n    {line}\n    {' ' * node.start}{marks}"
        )


@dataclass(frozen=True)
class Formula:
    text: str
    root: Node

    def nodes(self, kind: Kind) -> list[Node]:
        return [node for node in self.root.walk() if node.kind == kind]

    def calls_without_arguments(self) -> list[str]:
        """The names that it calls as `name()`, which is how a formula uses a published model."""
        return list(dict.fromkeys(call.word for call in self.nodes("call") if not call.parts))

    def error(self, cause: str, node: Node | None = None) -> FormulaError:
        return FormulaError(cause, self.text, node or self.root)


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    if len(text) > LONGEST or len(tokens := list(_tokens(text))) > MOST_PARTS:
        limits = f"{LONGEST} characters or {MOST_PARTS} parts"
        raise ValueError(f"the formula is longer than {limits}; give some of its parts as inputs of their own")
    parser = _Parser(text, tokens)
    root = parser.expression(0, 0)
    parser.expect("")
    return Formula(text, root)


def _tokens(text: str) -> Iterator[Node]:
    for found in _TOKEN.finditer(text):
        start, end = found.end() - len(found[0].lstrip()), found.end()
        if stray := found["stray"]:
            cause = _STRAY_HINTS.get(stray, f"{stray!r} has no meaning in a formula")
            raise FormulaError(cause, text, Node("sign", stray, start, end))
        if found["number"]:
            yield Node("number", found["number"], start, end, unit=(found["unit"] or "").strip())
        elif found["name"]:
            yield Node("name", found["name"].strip("`"), start, end)
        elif found["text"]:
            yield Node("text", found["text"][1:-1], start, end)
        else:
            yield Node("sign", _SAME_SIGNS.get(found["sign"], found["sign"]), start, end)


class _Parser:
    """A parser that works by precedence climbing."""

    def __init__(self, text: str, tokens: list[Node]) -> None:
        self._text, self._tokens = text, [Node("end", "", len(text), len(text)), *reversed(tokens)]

    @property
    def _sign(self) -> str | None:
        """The next token, if it is a sign; empty at the end."""
        return self._tokens[-1].word if self._tokens[-1].kind in ("sign", "end") else None

    def expect(self, sign: str) -> Node:
        if self._sign == sign:
            return self._tokens.pop()
        if self._sign == "":
            cause = "a closing bracket is missing"
        elif self._sign == ")":
            cause = "this bracket was never opened"
        elif self._sign == ",":
            cause = "a comma only separates a function's arguments; write numbers with a decimal point"
        else:
            cause = "an operator such as * is missing here; a number's unit goes in square brackets, as in 2 [kW]"
        raise FormulaError(cause, self._text, self._tokens[-1])

    def expression(self, binding: int, depth: int) -> Node:
        if depth > DEEPEST:
            raise FormulaError(f"the formula is nested more than {DEEPEST} deep", self._text, self._tokens[-1])
        left = self._operand(depth)
        while (strength := _BINDING.get(self._sign or "", 0)) > binding:
            sign = self._tokens.pop()
            right = self.expression(strength - (sign.word == "^"), depth + 1)  # powers group from the right
            left = Node("sign", sign.word, left.start, right.end, (left, right))
            if sign.word in COMPARISONS and self._sign in COMPARISONS:
                raise FormulaError("write a < b < c as (a < b) * (b < c)", self._text, self._tokens[-1])
        return left

    def _operand(self, depth: int) -> Node:
        sign, token = self._sign, self._tokens.pop()
        if sign in ("+", "-"):
            inner = self.expression(_SIGN_BINDING, depth + 1)
            if sign == "+":
                return inner
            if inner.kind == "number" and inner.start == token.end and inner.word[0] != "-":  # as in -20 [degC]
                return replace(inner, word=f"-{inner.word}", start=token.start)
            return Node("sign", "negative", token.start, inner.end, (inner,))
        if sign == "(":
            inner = self.expression(0, depth + 1)
            return replace(inner, start=token.start, end=self.expect(")").end)
        if sign is not None:
            raise FormulaError("a number, a name or a bracket is missing here", self._text, token)
        if token.kind == "number" and not math.isfinite(float(token.word)):
            raise FormulaError("this number is too large", self._text, token)
        return self._call(token, depth) if token.kind == "name" and self._sign == "(" else token

    def _call(self, name: Node, depth: int) -> Node:
        self.expect("(")
        parts = [] if self._sign == ")" else [self.expression(0, depth + 1)]
        while self._sign == ",":
            self._tokens.pop()
            parts.append(self.expression(0, depth + 1))
        return Node("call", name.word, name.start, self.expect(")").end, tuple(parts))
