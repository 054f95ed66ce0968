"""The mean time until a system first fails, from its Markov chain with formulas for its rates."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from ..._compiler.circuit.compiled import Compiled
from ..._inputs.inputs import Inputs
from ..._laws.expansion import chances
from ..._laws.terms import Term
from ..._markov.exact import solve
from ..._markov.generator import TooManyStatesError
from ..._markov.process import SINKS, Process, process_of
from ..._measures.first_failure.factors import product_of
from ..._measures.first_failure.processes import NoProcessError, Processes
from ..._measures.repair.demands import require_one_reading
from .. import laws
from ..ratios import Ratio, SwellError
from .chains import MOST_STATES, Lift
from .decays import decays_of
from .params import NotRationalError, Params, blaming


def mean_time(compiled: Compiled, inputs: Inputs, params: Params, lift: Lift) -> Any:
    """None if the system may never fail."""
    require_one_reading(compiled, inputs)
    try:
        process = product_of(compiled, _Formulas(inputs, params)).until_failure(MOST_STATES)
    except TooManyStatesError:
        raise SwellError from None
    lengths = [(params.one,)] * (process.size - SINKS) + [(params.zero,)] * SINKS
    (mean,), traps = solve(process, lengths, lift)
    return None if any(trap.yields[0] for trap in traps) else mean


class _Formulas(Processes):
    def __init__(self, inputs: Inputs, params: Params):
        super().__init__(inputs, lambda term, _: params.ratio(term))
        self._params = params

    def of(self, part: int) -> list[Process]:
        number = self._inputs.law_numbers[part]
        law = self._inputs.distinct[number]
        if law not in self._known:
            with blaming(self._inputs, number):
                try:
                    self._known[law] = self.of_law(law)
                except NoProcessError:
                    raise NotRationalError from None
        return self._known[law]

    def tested(self, law: Term) -> Process:
        raise NoProcessError

    def lifetime(self, law: Term) -> Process:
        """As a mixture of Erlang lifetimes. Its weights may be negative, which does no harm, since
        every result is linear in them. State 0 is that of having failed."""
        params = self._params
        shares: dict[Ratio, dict[int, Ratio]] = defaultdict(dict)
        for rate, k, weight in decays_of(laws.plainly([chances([law])[0].p])[0], params).stages():
            if k and not rate:
                raise NoProcessError
            shares[rate][k] = weight / rate**k
        moves: list[tuple[int, int, Ratio]] = []
        start = {}
        for rate, own in shares.items():
            for k in range(max(own) + 1):
                state = len(moves) + 1
                start[state] = own.get(k, params.zero) - own.get(k + 1, 0)
                moves.append((state, state - 1 if k else 0, rate))
        start[0] = params.one - sum(start.values(), params.zero)
        return process_of(start, moves, [True] + [False] * len(moves))
