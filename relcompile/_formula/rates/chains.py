"""What is read from a block's Markov chain, with formulas for its rates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from ..._laws.terms import Term
from ..._markov.exact import solve
from ..._markov.process import SINKS, Process, chain_process
from ..ratios import Ratio, SwellError
from .params import Params, S

MOST_STATES = 5000
Lift: TypeAlias = Callable[[Ratio], Any]  # into the arithmetic in hand: Ratio's own, or Orders


def _read(reading: Term, params: Params) -> tuple[Process, list[Ratio]]:
    """The chain that a term reads, and what each state adds to the reading."""
    chain = reading.data.chain
    if chain.size > MOST_STATES + SINKS:
        raise SwellError
    process = chain_process(chain, [params.ratio(x) for x in reading.args[1:]], params.one)
    return process, reading.data.yields(process.rates, params.zero)


def limit_of(reading: Term, params: Params, lift: Lift) -> Any:
    """Its value in the long run."""
    process, yields = _read(reading, params)
    traps = solve(process, [(params.one, x) for x in yields], lift).traps
    return sum((chance * read / time for chance, (time, read) in traps), lift(params.zero))


def transform_of(reading: Term, params: Params) -> Ratio:
    """Laplace's: the reading's total until an end that comes at the rate s."""
    process, yields = _read(reading, params)
    found: Ratio = solve(process, [(x,) for x in yields], end_rate=params.atom(S)).yields[0]
    return found
