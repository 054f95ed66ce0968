"""Formulas as LaTeX that breaks its own lines.

A formula becomes a row of tokens, each with a generous guess at its width in points. Brackets are
written so that they need no partner on the same line.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._base.numbers import decimal_text, fraction_text
from .._laws.terms import Term, fold
from .algebra import Formula, cases_of, names_in, operands, unwritten
from .names import GREEK, is_letter, needs_dots, split_name
from .notation import Notation, Spelt

WIDTH = 330.0  # points; the text of LaTeX's article class is 345 wide
_INDENT = 22.0
_SPECIAL = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"{{{c}}}" for c in "-[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "'",
    **{letter: rf"\ensuremath{{\{name}}}" for name, letter in GREEK.items()},
}
_IN_FONTS = re.compile("(?![×÷ÐðÞþѐѝЍ])[ -~À-ÿЁ-џҐґ]")
_DOT, _THIN_SPACE = (r"\cdot ", 12.0, "{}"), (r"\,", 1.7, r"{}\cdot")  # between factors
_BARS = {"Abs": (r"\lvert ", r"\rvert "), "floor": (r"\lfloor ", r"\rfloor ")}
_FUNCTIONS = {"lowergamma": r"\gamma", "uppergamma": r"\Gamma", "gamma": r"\Gamma", "log": r"\ln"}
_PREAMBLE = r"""\documentclass{article}
%(fonts)s\usepackage{amsmath,array,longtable}
\allowdisplaybreaks
\begin{document}
"""


class Token(NamedTuple):
    text: str
    width: float
    opens: str = ""  # what a line starts with if it is broken before this token
    height: int = 0  # of the brackets in it
    depth: int = 0  # how many brackets are open before it


Row = list[Token]


def escape(text: str) -> str:
    """For text mode. What pdflatex has no letter for is shown by its code."""
    return "".join(_SPECIAL.get(c, c if _IN_FONTS.match(c) else f"U+{ord(c):04X}") for c in text)


def document(body: str) -> str:
    fonts = "\\usepackage[T2A]{fontenc}\n" if re.search("[Ё-ґ]", body) else ""
    return _PREAMBLE % {"fonts": fonts} + body + "\\end{document}\n"


def _letter_width(letter: str) -> float:
    if letter in "mwMW@%" or not letter.isascii():
        return 10.5
    return 8.0 if letter.isupper() else 5.6


def _text_width(text: str) -> float:
    return sum(map(_letter_width, text)) + 30 * escape(text).count("U+")


def _words(text: str, size: int = 22) -> Row:
    """Upright text, in pieces that a line can break between."""
    pieces = [text[i : i + size] for i in range(0, len(text), size)]
    pieces = [x for piece in pieces for x in ([piece] if _text_width(piece) < 200 else piece)]
    return [Token(rf"\text{{{escape(piece)}}}", _text_width(piece)) for piece in pieces]


def _name(name: str) -> Row:
    stem, index = split_name(name)
    if not is_letter(stem):
        row = _words(stem)
    else:
        row = [Token(f"\\{stem} " if stem in GREEK else stem, 9.0)]
    upright = rf"\mathrm{{{index}}}" if re.search("[A-Za-z]{2}", index) else index
    upright = f"\\{index}" if index in GREEK else upright
    return _suffixed(row, f"_{{{upright}}}", 4.2 * len(index) + 1) if index else row


def _prefixed(row: Row, text: str, width: float, opens: str = "") -> Row:
    first, *rest = row
    return [first._replace(text=text + first.text, width=width + first.width, opens=opens), *rest]


def _suffixed(row: Row, text: str, width: float) -> Row:
    *rest, last = row
    return [*rest, last._replace(text=last.text + text, width=last.width + width)]


def _flat(row: Row) -> tuple[str, float]:
    return "".join(token.text for token in row), sum(token.width for token in row)


def _bracket(row: Row, left: str = "(", right: str = ")") -> Row:
    height = max(token.height for token in row)
    size = ("", "big", "Big")[min(height, 2)]
    left, right = (f"\\{size}l{left}", f"\\{size}r{right}") if size else (left, right)
    width = 4.0 + 1.2 * min(height, 2)
    first = Token(left + row[0].text, width + row[0].width, height=height + 1)
    return _suffixed([first, *_deeper(row)[1:]], right, width)


def _deeper(row: Row) -> Row:
    return [row[0], *(token._replace(depth=token.depth + 1) for token in row[1:])]


def _joined(rows: Iterable[Row], between: str, width: float, opens: str = "{}") -> Row:
    first, *rest = rows
    return first + [token for row in rest for token in _prefixed(row, between, width, opens)]


def _summand(row: Row) -> Row:
    """With its sign, where it follows another."""
    if not row[0].text.startswith("-"):
        return _prefixed(row, " + ", 12.5, "{}")
    return _prefixed([row[0]._replace(text=row[0].text[1:]), *row[1:]], " - ", 5, "{}")


def _fraction(top: str, bottom: str, width: float) -> Row:
    return [Token(rf"\frac{{{top}}}{{{bottom}}}", width, height=2)]


class Writer:
    def __init__(self, terms: Sequence[Term], notation: Notation):
        """`terms` hold every symbol that will be written, so that no two come out alike."""
        self._notation, self.owner = notation, rf"\text{{{escape(notation.owner)}}}"
        names = names_in(terms)
        self.spelt = {x: own for x in names if (own := notation.spelt(x))}
        shapes = {name: _flat(_name(name))[0] for name in names - set(self.spelt)}
        uses = Counter([*shapes.values(), *(own.works for own in self.spelt.values())])
        self._literal = {name for name, shape in shapes.items() if uses[shape] > 1}

    def rows(self, terms: Sequence[Term]) -> list[Row]:
        return fold(terms, self._visit)

    def result(self, letter: str) -> Row:
        """A letter such as R, with the system's name where several stand together."""
        notation = self._notation
        row = [Token(letter, 8)] if is_letter(letter) else _words(letter)
        if letter in notation.chosen:
            row = [_mathematics(f"{{{notation.own(letter)}}}")]
        if notation.owner:
            row = _suffixed(row, f"_{{{self.owner}}}", _text_width(notation.owner))
        return row

    def _symbol(self, name: str, role: str) -> Row:
        own = self.spelt.get(name)
        if own and own.fails and role:
            return [_mathematics(own.fails)]
        if own:
            row = [_mathematics(own.works)]
        else:
            row = _words(name) if name in self._literal else _name(name)
        if not role:
            return row
        text, width = _flat(row)
        if width > 200:
            return [Token(role, 6), *_bracket(row)]
        return [Token(f"{role}_{{{text}}}", 7 + 0.85 * width)]

    def _visit(self, term: Term, args: list[Row]) -> Row:
        inline = operands(term, args, _bracket)
        match term.op:
            case "number" if term.data < 0:
                return _prefixed(_number(-term.data), "-", 8)
            case "number":
                return _number(term.data)
            case "symbol":
                return self._symbol(*term.data)
            case "sum":
                return args[0] + [token for row in args[1:] for token in _summand(row)]
            case "product":
                for i, factor in enumerate(term.args[:-1]):
                    if factor.op == "quotient" and args[i][1:]:  # its slash would cover the rest
                        inline[i] = _bracket(args[i])
                dot = _DOT if needs_dots(term, self.spelt) else _THIN_SPACE
                if term.args[0].data == -1:
                    return _prefixed(_joined(inline[1:], *dot), "-", 8)
                return _joined(inline, *dot)
            case "quotient":
                (top, top_width), (bottom, bottom_width) = map(_flat, args)
                width = max(top_width, bottom_width)
                return _fraction(top, bottom, width + 3) if width < 220 else _joined(inline, "/", 5)
            case "power":
                base = _bracket(args[0]) if term.args[0].data == "exp" else inline[0]
                text, width = _flat(args[1])
                if width < 100:
                    return _suffixed(base, f"^{{{text}}}", 0.85 * width)
                return _joined([base, _bracket(args[1])], r"\uparrow ", 11)
            case "cases":
                return _cases(args)
            case "call" if len(term.data) == 1:
                return self.result(term.data) + _bracket(args[0])
            case "call":
                return _call(term.data, args)
        raise unwritten(term)


def _mathematics(text: str) -> Token:
    return Token(text, 4 + 5.0 * len(re.sub(r"[_^{} ]|(?<=\\[a-z])[a-z]+|\\", "", text)))


def _number(size: Fraction) -> Row:
    text = decimal_text(size) if size.denominator > 1 else fraction_text(size)
    if short := re.fullmatch(r"([\d.]{1,7})e(-\d+)", text):
        mantissa = "" if short[1] == "1" else rf"{short[1]}\cdot "
        return [Token(f"{mantissa}10^{{{short[2]}}}", 5.1 * len(text) + 25)]
    if len(text) > 8 or "/" in text or "e" in text:
        text = fraction_text(size)
        top, _, bottom = text.partition("/")
        if bottom and (digits := max(len(top), len(bottom))) < 40:
            return _fraction(top, bottom, 5 * digits + 11)
    return [Token(piece, 5.1 * len(piece)) for piece in re.findall(".{1,30}", text)]


def _call(name: str, args: list[Row]) -> Row:
    if not args:
        return [Token(r"\pi ", 6.5)]
    inside = _joined(args, ", ", 5)
    text, width = _flat(inside)
    if name == "exp" and width < 120 and not any(token.height > 1 for token in inside):
        return [Token(f"e^{{{text}}}", 6 + 0.85 * width)]
    if name == "sqrt" and width < 240:
        return [Token(rf"\sqrt{{{text}}}", width + 10, height=1)]
    if name == "sqrt":
        return _suffixed(_bracket(inside), "^{1/2}", 14)
    if name in _BARS:
        return _bracket(inside, *_BARS[name])
    head = _FUNCTIONS.get(name, rf"\operatorname{{{name.lower()}}}")
    return _prefixed(_bracket(inside), head, 6 * len(name) + 2)


def _cases(args: list[Row]) -> Row:
    """In line, as [x if a < b; y otherwise], so that it can break like the rest."""
    conditions = ((x, _joined([a, b], "<", 13.5)) for a, b, x in cases_of(args))
    cases = [_joined(pair, r"\text{ if }", 15) for pair in conditions]
    last = [*args[-1], Token(r"\text{ otherwise}", 47)]
    return _bracket(_joined(map(_deeper, [*cases, last]), r";\ ", 8), r"\{", r"\}")


def _line_end(tokens: Row, start: int, room: float) -> int:
    """A line ends within as few brackets as it can, and there before a sign if it can."""
    end, used, places = start, 0.0, []
    while end < len(tokens) and (end == start or used + tokens[end].width <= room):
        used += tokens[end].width
        end += 1
        if end < len(tokens) and tokens[end].opens and used > 0.3 * room:
            places.append((-tokens[end].depth, tokens[end].text[:2] in (" +", " -"), end))
    return max(places)[2] if places and end < len(tokens) else end


def _display(equations: Sequence[tuple[Row, Row]], width: float, relation: str) -> str:
    """An align* environment."""
    lines = []
    for left, right in equations:
        tokens = _joined([left, right], f" {relation} ", 13.5)
        start, indent = 0, ""
        while start < len(tokens):
            end = _line_end(tokens, start, width - (_INDENT + 10 if indent else 0))
            lead = indent + tokens[start].opens if indent else ""
            lines.append("&" + lead + "".join(token.text for token in tokens[start:end]))
            start, indent = end, r"\qquad "
    # TeX holds a whole environment in memory.
    groups = (" \\\\\n".join(lines[i : i + 200]) for i in range(0, len(lines), 200))
    return "".join(f"\\begin{{align*}}\n{group}\n\\end{{align*}}\n" for group in groups)


def latex(formula: Formula, width: float = WIDTH, notation: Notation | None = None) -> str:
    notation = notation or Notation()
    writer = Writer(formula.terms(), notation)
    if notation.owner:  # several systems would define the same names
        for left in (*formula.definitions, *dict(formula.further)):
            if left.op == "symbol":
                stem, index = split_name(left.data[0])
                indices = filter(None, [index, writer.owner])
                letter = _flat(_name(stem))[0]
                writer.spelt[left.data[0]] = Spelt(f"{{{letter}_{{{','.join(indices)}}}}}")

    def label(result: str) -> Row:
        if formula.each:
            return writer.result(formula.letter) + _bracket(_words(result))
        return writer.result(result)

    relation = r"\approx" if formula.approximate else "="
    equations = formula.equations(label, writer.rows)
    return _display(equations, width, relation) + _legend(writer, notation)


def _legend(writer: Writer, notation: Notation) -> str:
    shown = set(writer.spelt.values())
    said = []
    if shown.intersection(notation.links.values()):
        said.append(
            "Here $p_{ij}$ is the probability that the link from node $i$ to node $j$ works, "
            "and $q_{ij}$ that it has failed."
        )
    if shown.intersection(notation.vertices.values()):
        said.append(r"Node $i$ works with probability $r_i$, and has failed with $\bar r_i$.")
    used = {mark for own in shown for mark in own.marks}
    nodes = [
        f"{mark}~({escape(network.first_labels.get(node, network.nodes[node]))})"
        for network, marks in notation.marks.items()
        for node, mark in enumerate(marks)
        if mark in used and mark != network.nodes[node]
    ]
    if nodes:
        said.append(f"The nodes are {', '.join(nodes)}.")
    return "".join(f"{sentence}\n" for sentence in said)
