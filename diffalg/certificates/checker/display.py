"""Trees as text, term for term, so that a report shows exactly what was checked."""

from __future__ import annotations

from collections.abc import Collection

from diffalg.certificates.checker.expressions import Tree, call
from diffalg.jets import derivative_name

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a text binds


def written(tree: Tree, bare: Collection[str] = (), *, factor: bool = False) -> str:
    """A tree that a `Reader` has accepted. Functions named in `bare` show no arguments."""
    return _operand(tree, bare, _PRODUCT if factor else _SUM)


def signed_sum(terms: list[str]) -> str:
    return "".join(f" - {t[1:]}" if k and t[0] == "-" else f" + {t}" if k else t for k, t in enumerate(terms)) or "0"


def _operand(tree: Tree, bare: Collection[str], least: int) -> str:
    text, binding = _text(tree, bare)
    return text if binding >= least else f"({text})"


def _text(tree: Tree, bare: Collection[str]) -> tuple[str, int]:
    if isinstance(tree, str):
        return tree, _ATOM
    if isinstance(tree, int) or tree[0] == "integer":
        digits = str(tree if isinstance(tree, int) else tree[1])
        return digits, _PRODUCT if digits[0] == "-" else _ATOM
    head, *operands = tree
    if head == "+":
        return signed_sum([written(a, bare) for a in operands]), _SUM
    if head == "*":
        factors = [_operand(a, bare, _PRODUCT) for a in operands] or ["1"]
        text = "*".join(f"({f})" if k and f[0] == "-" else f for k, f in enumerate(factors))
        return "-" + text[3:] if text.startswith("-1*") else text, _PRODUCT
    if head == "/":
        return f"{_operand(operands[0], bare, _PRODUCT)}/{_operand(operands[1], bare, _POWER)}", _PRODUCT
    if head == "^":
        return f"{_operand(operands[0], bare, _ATOM)}^{_operand(operands[1], bare, _ATOM)}", _POWER
    if head == "D":
        return _derivative(tree, bare), _ATOM
    return f"{head}({', '.join(written(a, bare) for a in operands)})" if operands else head, _ATOM


def _derivative(tree: Tree, bare: Collection[str]) -> str:
    function, orders, arguments = call(tree)
    if function in bare and all(isinstance(x, str) for x in arguments):
        return derivative_name(function, [x for x, k in zip(arguments, orders) for _ in range(k)])
    marks = "" if not any(orders) else "'" * orders[0] if len(orders) == 1 else f"[{', '.join(map(str, orders))}]"
    return f"{function}{marks}({', '.join(written(a, bare) for a in arguments)})"
