"""Repairable parts as one Markov chain over all their states, solved without relcompile."""

from itertools import product

import numpy as np
from hypothesis import strategies as st
from oracle import cases
from scipy.linalg import expm


class WholeChain:
    """`rates` has each part's failure and repair rates. Crews attend to the parts in that order."""

    def __init__(self, rates, holds, crews=None):
        self.names = list(rates)
        self.states = [
            dict(zip(rates, each, strict=True))
            for each in product((True, False), repeat=len(rates))
        ]
        self.up = np.array([bool(holds(state)) for state in self.states])
        self.moves = np.zeros((len(self.states),) * 2)
        for number, state in enumerate(self.states):
            attended = [name for name in rates if not state[name] and rates[name][1]][:crews]
            for place, (name, (failure, repair)) in enumerate(rates.items()):
                rate = failure if state[name] else repair if name in attended else 0
                self.moves[number, number ^ 1 << len(rates) - 1 - place] = rate
        self.generator = self.moves - np.diag(self.moves.sum(axis=1))
        self.falls = self.up * self.moves[:, ~self.up].sum(axis=1)

    def at(self, t):
        return expm(self.generator * t)[0]

    def until(self, t):
        """The time that is spent in each state."""
        size = len(self.states)
        both = np.block([[self.generator, np.eye(size)], [np.zeros((size, 2 * size))]])
        return expm(both * t)[0, size:]

    def steady(self):
        equations = np.vstack([self.generator.T[:-1], np.ones(len(self.states))])
        return np.linalg.solve(equations, np.eye(len(self.states))[-1])

    def no_outage(self, t):
        return expm(self.generator[np.ix_(self.up, self.up)] * t)[0].sum() if self.up[0] else 0.0

    def mttf(self):
        if not self.up[0]:
            return 0.0
        if self.up.all():
            return np.inf
        return np.linalg.solve(-self.generator[np.ix_(self.up, self.up)], np.ones(self.up.sum()))[0]

    def where(self, **works):
        return np.array([all(x[name] == works[name] for name in works) for x in self.states])


class Repaired:
    """A random system whose parts are all repairable."""

    def __init__(self, formula, rates):
        self.formula, self.rates = formula, rates
        self.chain = WholeChain(rates, formula.holds)

    def text(self, wrapped="{}"):
        laws = "".join(f"component {x} : repairable{pair}\n" for x, pair in self.rates.items())
        return f"{laws}{self.formula.prelude}system s = {wrapped.format(self.formula.text)}\n"

    __repr__ = text


@st.composite
def repaired_cases(draw, monotone=False):
    """Few distinct rates, so that equal parts are common and get lumped."""
    case = draw(cases(monotone))
    pairs = st.sampled_from([(0.1, 1.0), (0.1, 1.0), (0.25, 0.5), (0.02, 2.0)])
    return Repaired(case.formula, {name: draw(pairs) for name in case.p})
