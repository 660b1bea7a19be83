"""Splitting a formula into terms.

patsy has no ``.`` and recurses once per term, so the top level is split here and patsy sees one
expression at a time. Inside an expression, column i of the data is spelt ``_column_i``: a column's
own name is never evaluated.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

from fhtd import _checks

Name = str | int

PLACEHOLDER = re.compile(r"\b_column_(\d+)\b")
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_BACKTICKS = re.compile(rf"{_STRING}|`([^`]*)`")
_TOKENS = re.compile(rf"""{_STRING}|[-+~|,()\[\]{{}}'"`]""")
_QUOTED = re.compile(rf"Q\(\s*({_STRING}|\d+)\s*\)")
_QUOTING = "Put a name with spaces or symbols in backticks, as in `S&P 500`."
_LAG = "Write L(x, 1) for a lag."
_DIFF = "Write diff(x) for a difference."
_HABITS = {
    **dict.fromkeys(("lag", "lags", "l", "shift"), _LAG),
    **dict.fromkeys(("d", "delta"), _DIFF),
    **dict.fromkeys(("f", "lead"), "Leads are refused. To look further ahead, use horizon=."),
    **dict.fromkeys(("factor", "as.factor"), "Write C(x) for categories."),
    "dlog": "Write diff(np.log(x)).",
    "ln": "Write np.log(x).",
}
_STATA = re.compile(r"(?i)(?:(L)|D)(\d*)\.(\w+)")

Term = int | tuple[str, ...]
"""A column's position, or the Python code of the factors of a product."""


@dataclass
class Parsed:
    """Terms map to what was asked of them: None for their usual lags, or the code of ``L``'s."""

    target: Term
    candidates: dict[Term, list[str | None]] = field(default_factory=dict)
    fixed: dict[Term, list[str | None]] = field(default_factory=dict)
    intercept: bool | None = None


def columns_of(term: Term) -> list[int]:
    """The positions of the columns that a term reads."""
    if isinstance(term, int):
        return [term]
    return sorted({int(number) for code in term for number in PLACEHOLDER.findall(code)})


def spell(code: str, names: Mapping[int, Name] | Sequence[Name]) -> str:
    """Put the columns' names back into code, for a label or a message."""

    def name(match: re.Match[str]) -> str:
        text = str(names[int(match[1])])
        return text if text.isidentifier() else f'Q("{text}")'

    return PLACEHOLDER.sub(name, code)


def _split(text: str, separators: str) -> list[tuple[str, str]]:
    """The pieces between top-level separators, each with the separator before it."""
    pieces, depth, start, separator = [], 0, 0, ""
    for match in _TOKENS.finditer(text):
        token = match[0]
        if token in ("'", '"', "`"):
            near = text[match.start() : match.start() + 30]
            raise ValueError(f"The formula has an unclosed quote at {near!r}. {_QUOTING}")
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if depth > _checks.MAX_FORMULA_NESTING:
            raise ValueError(
                f"The formula nests brackets more than {_checks.MAX_FORMULA_NESTING} deep, which "
                "is the limit. Compute that term as a column."
            )
        if depth < 0:
            break
        if depth == 0 and token in separators:
            pieces.append((separator, text[start : match.start()].strip()))
            separator, start = token, match.end()
    if depth:
        raise ValueError("The brackets of the formula do not match. Check each ( and [.")
    return [*pieces, (separator, text[start:].strip())]


def _inside(piece: str, opening: str) -> str | None:
    """What lies between ``opening`` and the final bracket, if that bracket closes it."""
    match = re.match(opening, piece)
    if not match or not piece.endswith(")"):
        return None
    inner, depth = piece[match.end() : -1], 0
    for token in _TOKENS.findall(inner):
        depth += (token == "(") - (token == ")")
        if depth < 0:
            return None
    return inner


class _Parser(ast.NodeTransformer):
    def __init__(self, names: Sequence[Name], namespace: Mapping[str, Any]) -> None:
        self.names = names
        self.position = {str(name): i for i, name in enumerate(names)}
        self.namespace = namespace
        self.bound: set[str] = set()
        self.everything: list[int] = []
        self.intercept: bool | None = None

    def column(self, name: object) -> int:
        if str(name) not in self.position:
            raise ValueError(_checks.unknown("column", name, self.names))
        return self.position[str(name)]

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self.bound or (node.id not in self.position and node.id in self.namespace):
            return node
        return ast.Name(f"_column_{self.column(node.id)}")

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if ast.unparse(node) in self.position:
            return ast.Name(f"_column_{self.position[ast.unparse(node)]}")
        base = node.value
        if isinstance(base, ast.Name) and isinstance(self.namespace.get(base.id), ModuleType):
            return node
        stata = _STATA.fullmatch(ast.unparse(node))
        if stata and stata[3] in self.position and ast.unparse(base) not in self.position:
            raise ValueError(f"Cannot read {stata[0]}. {_LAG if stata[1] else _DIFF}")
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        function = node.func
        if not isinstance(function, ast.Name):
            return self.generic_visit(node)
        if function.id == "Q":
            if len(node.args) != 1 or not isinstance(node.args[0], ast.Constant):
                raise ValueError('Q takes one name in quotes, as in Q("S&P 500").')
            return ast.Name(f"_column_{self.column(node.args[0].value)}")
        if function.id == "L":
            raise ValueError(
                "L must enclose a whole term: write L(np.log(x), 2), not np.log(L(x, 2))."
            )
        if function.id not in self.bound and not callable(self.namespace.get(function.id)):
            if hint := _HABITS.get(function.id.lower()):
                raise ValueError(f"Unknown function {function.id!r}. {hint}")
            known = ["L", *(name for name, value in self.namespace.items() if callable(value))]
            raise ValueError(_checks.unknown("function", function.id, known))
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        return node

    def factor(self, code: str) -> str:
        tree = ast.parse(code, mode="eval")
        if isinstance(tree.body, ast.Name):
            self.column(tree.body.id)
        self.bound = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} | {
            node.id
            for node in ast.walk(tree)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }
        rewritten = ast.unparse(self.visit(tree))
        if not PLACEHOLDER.search(rewritten):
            raise ValueError(
                f"The term {code!r} uses no column of the data. Add it as a column, or wrap "
                "arithmetic in I(), as in I(100 * x)."
            )
        return rewritten

    def expression(self, piece: str) -> list[Term]:
        import patsy

        if len(piece) > _checks.MAX_EXPRESSION_LENGTH:
            raise ValueError(
                f"The term {piece[:40]!r}... is longer than the limit of "
                f"{_checks.MAX_EXPRESSION_LENGTH:,} characters. Compute it as a column."
            )
        if _expansion(piece) > _checks.MAX_EXPANSION:
            raise ValueError(
                f"The term {piece[:40]!r} could expand past the limit of "
                f"{_checks.MAX_EXPANSION:,} interactions. List the ones that you want."
            )
        try:
            expanded = patsy.ModelDesc.from_formula(piece).rhs_termlist
            codes = [[self.factor(f.code) for f in term.factors] for term in expanded]
        except (patsy.PatsyError, SyntaxError, RecursionError):
            hint = _QUOTING
            if re.search(r"(?<![\w.])[\d.]+\s*[*/]|[*/]\s*[\d.]+(?![\w.])", piece):
                hint = f"Wrap arithmetic in I(), as in I({piece[:200]})."
            raise ValueError(f"Cannot read the term {piece[:200]!r}. {hint}") from None
        _point_out_lost_powers(piece)
        terms: list[Term] = []
        for factors in filter(None, codes):
            plain = PLACEHOLDER.fullmatch(factors[0]) if len(factors) == 1 else None
            terms.append(int(plain[1]) if plain else tuple(factors))
        return terms

    def piece(self, piece: str) -> Iterator[tuple[Term, str | None]]:
        if piece == ".":
            yield from ((column, None) for column in self.everything)
        elif piece in self.position or piece.isidentifier():
            yield self.column(piece), None
        elif quoted := _QUOTED.fullmatch(piece):
            yield self.column(ast.literal_eval(quoted[1])), None
        elif (inner := _inside(piece, r"\(")) is not None:
            yield from ((term, lags) for term, asked in self.side(inner).items() for lags in asked)
        elif (inner := _inside(piece, r"L\s*\(")) is not None:
            arguments = [argument for _, argument in _split(inner, ",")]
            terms = self.side(arguments[0])
            if len(arguments) != 2 or any(asked != [None] for asked in terms.values()):
                raise ValueError(f"Cannot read {piece!r}. Write L(x, 12) or L(x, [1, 2, 12]).")
            yield from ((term, re.sub(r"^\w+\s*=\s*", "", arguments[1])) for term in terms)
        else:
            yield from ((term, None) for term in self.expression(piece))

    def side(self, text: str) -> dict[Term, list[str | None]]:
        terms: dict[Term, list[str | None]] = {}
        pieces = _split(text, "+-")
        for i, (sign, piece) in enumerate(pieces):
            if i and (glued := pieces[i - 1][1] + sign + piece) in self.position and glued in text:
                raise ValueError(f"Is {glued} the column? Write `{glued}`, or else space it out.")
            if not piece:
                if i + 1 == len(pieces) or pieces[i + 1][0] != "-":
                    raise ValueError(
                        f"The formula lacks a term in {text[-60:]!r}. Write y ~ a + b."
                    )
            elif piece in ("0", "1"):
                self.intercept = (piece == "1") == (sign != "-")
            else:
                for term, lags in self.piece(piece):
                    if isinstance(term, tuple) and len(term) > 1:  # a:b is b:a
                        same = (t for t in terms if isinstance(t, tuple) and set(t) == set(term))
                        term = next(same, term)
                    if sign != "-":
                        asked = terms.setdefault(term, [])
                        asked += [] if lags in asked else [lags]
                    elif lags is None:
                        if terms.pop(term, None) is None and _is_lone(piece, pieces):
                            _checks.warn(
                                f"In a formula, - removes a term, and {piece} is not there to be "
                                f"removed. For a difference write I(... - {piece}).",
                                UserWarning,
                            )
                    else:
                        raise ValueError(f"Cannot remove {piece}. List the lags to keep, in L().")
        return terms


def _is_lone(piece: str, pieces: list[tuple[str, str]]) -> bool:
    """Whether a removed term can only have been meant as arithmetic."""
    return ("", ".") not in pieces and ("+", ".") not in pieces and not set(piece) & set("*:")


def _point_out_lost_powers(piece: str) -> None:
    """To patsy, a term times itself is that term, so x**2 and x*x are just x."""
    try:
        nodes = [ast.parse(piece.replace(":", "@"), mode="eval").body]
    except (SyntaxError, RecursionError):
        return
    for node in nodes:
        if isinstance(node, ast.BinOp):
            nodes += [node.left, node.right]
            power = isinstance(node.op, ast.Pow) and not isinstance(node.left, ast.BinOp)
            product = isinstance(node.op, ast.Mult | ast.MatMult | ast.Div)
            left, right = ast.unparse(node.left), ast.unparse(node.right)
            if (power and right != "1") or (product and left == right):
                _checks.warn(
                    f"In a formula, {ast.unparse(node).replace(' @ ', ':')} is just {left}. For a "
                    f"power write I({left}**{right if power else 2}).",
                    UserWarning,
                )


def _expansion(piece: str) -> float:
    """An upper bound on the number of terms that patsy would expand a piece into."""

    def size(node: ast.expr) -> float:
        if not isinstance(node, ast.BinOp):
            return 1.0
        left, right = size(node.left), size(node.right)
        if isinstance(node.op, ast.Pow) and isinstance(node.right, ast.Constant):
            power = node.right.value
            return min(left, 1e9) ** min(power, left, 20) if isinstance(power, int) else 1.0
        if isinstance(node.op, ast.Mult):
            return left * right + left + right
        return left * right if isinstance(node.op, ast.MatMult) else left + right

    try:
        return size(ast.parse(piece.replace(":", "@"), mode="eval").body)
    except (SyntaxError, RecursionError):
        return 2.0 ** min(piece.count("*"), 60)


def parse(formula: str, names: Sequence[Name], namespace: Mapping[str, Any]) -> Parsed:
    """Parse ``target ~ candidates | fixed`` against the columns of the data."""
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text such as 'y ~ .', not {type(formula).__name__}.")
    _checks.integer(len(formula), "The length of the formula", 0, _checks.MAX_FORMULA_LENGTH)
    text = _BACKTICKS.sub(lambda m: m[0] if m[1] is None else f"Q({m[1]!r})", formula)
    sides = _split(text.replace("\n", " "), "~|")
    if "".join(sign for sign, _ in sides) not in ("~", "~|") or not sides[0][1]:
        raise ValueError("A formula is 'target ~ candidates' or 'target ~ candidates | fixed'.")
    parser = _Parser(names, namespace)
    left = sides[0][1]
    targets = {parser.position[left]: [None]} if left in parser.position else parser.side(left)
    if list(targets.values()) != [[None]]:
        raise ValueError(f"The left side must be one series, not {left!r}. Wrap arithmetic in I().")
    parsed = Parsed(next(iter(targets)))
    if len(sides) == 3:
        parsed.fixed = parser.side(sides[2][1])
    taken = set(columns_of(parsed.target))
    taken.update(i for t, asked in parsed.fixed.items() if None in asked for i in columns_of(t))
    parser.everything = [i for i in range(len(names)) if i not in taken]
    removed = parser.intercept is False  # the 1 in y ~ 1 | z - 1 only fills the place
    parsed.candidates = parser.side(sides[1][1])
    parsed.intercept = False if removed else parser.intercept
    return parsed
