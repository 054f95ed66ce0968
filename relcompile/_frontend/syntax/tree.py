"""The syntax tree: what was written, before any name is resolved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..._base.errors import Position
from .graph import Graph, GraphOptions


class Number(NamedTuple):
    position: Position
    value: Fraction  # with a unit: in hours, or per hour
    power: int = 0  # of time, in its unit


class Text(NamedTuple):
    position: Position
    value: str


class Segment(NamedTuple):
    name: str
    indices: tuple[Expression, ...] = ()


class Reference(NamedTuple):
    """`pump`, `v[i, 1..3]` or `left.pump`."""

    position: Position
    segments: tuple[Segment, ...]

    @property
    def bare_name(self) -> str | None:
        """The name, if that is all there is."""
        segments = self.segments
        first = segments[0]
        return None if first.indices or len(segments) > 1 else first.name


class IndexRange(NamedTuple):
    """`first..last`, with both ends included."""

    position: Position
    first: Expression
    last: Expression


class Items(NamedTuple):
    """`[a, b]`, and also a curve's `time: value`."""

    position: Position
    items: tuple[Expression, ...]


class Arithmetic(NamedTuple):
    """Operands with an operator between each two, taken from the left."""

    position: Position
    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


class Call(NamedTuple):
    """A call. The logical operators are calls too."""

    position: Position
    name: str
    arguments: tuple[Expression, ...]
    keywords: tuple[tuple[str, Expression], ...] = ()


Expression: TypeAlias = Number | Text | Reference | IndexRange | Items | Arithmetic | Call


class Formal(NamedTuple):
    target: Reference
    default: Expression | None


class Define(NamedTuple):
    """`KIND target = value`: such as a param, component, block, system, event, gate or top."""

    kind: str
    target: Reference
    value: Expression | None
    label: str = ""


class DefineStructure(NamedTuple):
    position: Position
    name: str
    formals: tuple[Formal, ...]
    body: tuple[Statement, ...]


class DefineNetwork(NamedTuple):
    position: Position
    name: str
    poles: tuple[Formal, ...]
    origin: Text | Graph | None
    options: GraphOptions
    body: tuple[Statement, ...]
    assets: tuple[Text, ...] = ()  # the tables after `with`


class DefineMarkov(NamedTuple):
    target: Reference
    body: tuple[Statement, ...]


class Working(NamedTuple):
    """`works a, b`, in a Markov block."""

    places: tuple[Expression, ...]


class Import(NamedTuple):
    path: Text


class Loop(NamedTuple):
    position: Position
    variable: str
    span: IndexRange
    body: tuple[Statement, ...]


class Chain(NamedTuple):
    """`a -- b -> c : label`."""

    places: tuple[Expression, ...]
    arrows: tuple[str, ...]
    label: Expression | None
    changes: bool = False  # after `link`, it means links that the file has


class LabelNodes(NamedTuple):
    places: tuple[Expression, ...]
    label: Expression | None


class Default(NamedTuple):
    """`links : label` or `nodes : label`."""

    position: Position
    kind: str
    label: Expression


Statement: TypeAlias = (
    Define
    | DefineStructure
    | DefineNetwork
    | DefineMarkov
    | Working
    | Import
    | Loop
    | Chain
    | LabelNodes
    | Default
)


def operands(expression: Expression) -> tuple[Expression, ...]:
    """The expressions that stand directly in it, with the indices of a name."""
    match expression:
        case Reference(_, segments):
            return tuple(index for segment in segments for index in segment.indices)
        case Arithmetic(_, inner) | Items(_, inner):
            return inner
        case Call(_, _, arguments, keywords):
            return (*arguments, *(value for _, value in keywords))
        case IndexRange(_, first, last):
            return first, last
    return ()


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all those in it, as they are written from left to right."""
    pending = [expression]
    while pending:
        yield (found := pending.pop())
        pending += reversed(operands(found))


def substituted(expression: Expression, change: Callable[[Reference], Expression]) -> Expression:
    """With each name replaced by what `change` gives for it."""

    def each(items: tuple[Expression, ...]) -> tuple[Expression, ...]:
        return tuple(substituted(item, change) for item in items)

    match expression:
        case Reference():
            return change(expression)
        case Arithmetic(position, inner, operators):
            return Arithmetic(position, each(inner), operators)
        case Items(position, items):
            return Items(position, each(items))
        case Call(position, callee, arguments, keywords):
            named = tuple((key, substituted(value, change)) for key, value in keywords)
            return Call(position, callee, each(arguments), named)
    return expression


def bare_name(expression: object) -> str | None:
    """The name, if it is a reference with nothing else."""
    return expression.bare_name if isinstance(expression, Reference) else None


def name(position: Position, text: str) -> Reference:
    return Reference(position, (Segment(text),))


def zero(position: Position) -> Number:
    """What a unary minus subtracts from."""
    return Number(position, Fraction(0))
