"""Formulas as presentation MathML."""

from __future__ import annotations

from html import escape

from .._base.errors import printable
from .._base.numbers import decimal_text, fraction_text
from .._laws.terms import Term, fold
from .algebra import Formula, cases_of, operands, unwritten
from .names import GREEK, needs_dots, split_name
from .text import function_name

_MINUS = "<mo>−</mo>"
_TIMES = '<mo rspace="0.17em">\u2062</mo>'


def mathml(formula: Formula) -> str:
    """One <math> element for each equation."""

    def label(result: str) -> str:
        name = _identifier(result)
        return _identifier(formula.letter) + _bracket(name) if formula.each else name

    opening = '<math xmlns="http://www.w3.org/1998/Math/MathML" display="block">'
    relation = _tag("mo", "≈" if formula.approximate else "=")
    equations = formula.equations(label, lambda terms: fold(terms, _visit))
    return "".join(f"{opening}{left}{relation}{right}</math>\n" for left, right in equations)


def _tag(name: str, *inside: str) -> str:
    return f"<{name}>{''.join(inside)}</{name}>"


def _identifier(text: str) -> str:
    return _tag("mi", escape(printable(GREEK.get(text, text))))


def _bracket(inside: str) -> str:
    return _tag("mrow", "<mo>(</mo>", inside, "<mo>)</mo>")


def _visit(term: Term, args: list[str]) -> str:
    match term.op:
        case "number":
            written = min(decimal_text(abs(term.data)), fraction_text(abs(term.data)), key=len)
            parts = [_tag("mn", part) for part in written.split("/")]
            size = _tag("mfrac", *parts) if parts[1:] else parts[0]
            return _MINUS + size if term.data < 0 else size
        case "symbol":
            (stem, index), role = split_name(term.data[0]), term.data[1]
            name = _identifier(stem)
            if index:
                name = _tag("msub", name, _tag("mi" if index[0].isalpha() else "mn", index))
            return _tag("msub", _identifier(role), name) if role else name
        case "sum":
            signed = (x if x.startswith(_MINUS) else f"<mo>+</mo>{x}" for x in args[1:])
            return args[0] + "".join(signed)
        case "product":
            times = "<mo>⋅</mo>" if needs_dots(term) else _TIMES
            first, *rest = operands(term, args, _bracket)
            return (_MINUS if term.args[0].data == -1 else first + times) + times.join(rest)
        case "quotient":
            return _tag("mfrac", *(_tag("mrow", x) for x in args))
        case "power":
            base, _ = operands(term, args, _bracket)
            return _tag("msup", _tag("mrow", base), _tag("mrow", args[1]))
        case "cases":
            cases = [(x, f"{a}<mo>&lt;</mo>{b}") for a, b, x in cases_of(args)]
            cases.append((args[-1], "<mtext>otherwise</mtext>"))
            rows = (_tag("mtr", _tag("mtd", x), _tag("mtd", when)) for x, when in cases)
            return _tag("mrow", "<mo>{</mo>", _tag("mtable", *rows))
        case "call" if term.data == "exp":
            return _tag("msup", "<mi>e</mi>", _tag("mrow", args[0]))
        case "call":
            name = _identifier(function_name(term))
            return name + _bracket("<mo>,</mo>".join(args)) if args else name
    raise unwritten(term)
