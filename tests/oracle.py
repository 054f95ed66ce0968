"""Random models, each with its meaning worked out by enumeration and without relcompile."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, product

from hypothesis import strategies as st

BRIDGE = """
component x1 : 0.5; component x2 : 0.6; component x3 : 0.7; component x4 : 0.8; component x5 : 0.9
network net { a -- u : x1; a -- v : x2; u -- v : x3; u -- b : x4; v -- b : x5 }
system s = connected(net, a, b)
"""


def grid(n, law="0.9"):
    return f"""
    network g {{
      links : {law}
      for i in 1..{n} {{ for j in 1..{n}-1 {{ v[i, j] -- v[i, j+1]; v[j, i] -- v[j+1, i] }} }}
    }}
    system corners = connected(g, v[1, 1], v[{n}, {n}])
    system whole = connected(g)
    """


def random_network(seed, nodes, one_way, ducts):
    rng = random.Random(seed)
    lines = [f"node {n} : 0.95" for n in range(nodes) if rng.random() < 0.3]
    for n in range(1, nodes):
        for other in {max(0, n - rng.randint(1, 4)) for _ in range(2)}:
            arrow = rng.choice(["->", "->", "<-"]) if rng.random() < one_way else "--"
            label = f"series(duct[{n // 4}], 0.9)" if rng.random() < ducts else "0.9"
            lines.append(f"{other} {arrow} {n} : {label}")
    return f"component duct[0..{nodes}] : 0.9\nnetwork n {{\n" + "\n".join(lines) + "\n}\n"


def methods_of(system):
    return {step.method for step in system._compiled.plan.steps.values()}


@dataclass
class Formula:
    text: str
    holds: object  # takes a dict from names to truth values
    prelude: str = ""

    def __repr__(self):
        return self.prelude + self.text


def _gate(name, rule, operands, k=None):
    arguments = [str(k)] * (k is not None) + [x.text for x in operands]
    prelude = "".join(dict.fromkeys(x.prelude for x in operands))
    return Formula(
        f"{name}({', '.join(arguments)})", lambda s: rule([x.holds(s) for x in operands]), prelude
    )


def _longest_failure(values):
    return max((len(list(run)) for works, run in groupby(values) if not works), default=0)


def _bridge(values):
    a, b, c, d, e = values
    return (a and d) or (b and e) or (a and c and e) or (b and c and d)


def part(name):
    return Formula(name, lambda state: state[name])


PERFECT = Formula("perfect", lambda _: True)


@st.composite
def formulas(draw, leaves, monotone=False, depth=3):
    kinds = ["leaf", "series", "parallel", "series", "parallel", "atleast", "consecutive", "bridge"]
    kind = draw(st.sampled_from(kinds + ["not", "xor"] * (not monotone))) if depth else "leaf"
    if kind == "leaf":
        return draw(leaves)
    least, most = {"not": (1, 1), "bridge": (5, 5)}.get(kind, (2, 4))
    inner = formulas(leaves, monotone, 0 if kind == "bridge" else depth - 1)
    operands = draw(st.lists(inner, min_size=least, max_size=most))
    k = draw(st.integers(1, len(operands))) if kind in ("atleast", "consecutive") else None
    rule = {
        "series": all,
        "parallel": any,
        "not": lambda values: not values[0],
        "xor": lambda values: sum(values) % 2 == 1,
        "atleast": lambda values: sum(values) >= k,
        "consecutive": lambda values: _longest_failure(values) < k,
        "bridge": _bridge,
    }[kind]
    return _gate(kind, rule, operands, k)


@dataclass
class Graph:
    size: int
    links: list  # (start, end, one_way, label)
    nodes: dict

    def text(self, name="net"):
        lines = [
            f"node v{n}" + (f" : {self.nodes[n].text}" if n in self.nodes else "")
            for n in range(self.size)
        ]
        lines += [
            f"v{a} {'->' if one_way else '--'} v{b} : {x.text}" for a, b, one_way, x in self.links
        ]
        return f"network {name} {{\n  " + "\n  ".join(lines) + "\n}\n"

    __repr__ = text

    def reached(self, state, sources):
        def works(node):
            return node not in self.nodes or self.nodes[node].holds(state)

        arcs = [(a, b) for a, b, _, x in self.links if x.holds(state)]
        arcs += [(b, a) for a, b, one_way, x in self.links if not one_way and x.holds(state)]
        found = set(filter(works, sources))
        while more := {b for a, b in arcs if a in found and b not in found and works(b)}:
            found |= more
        return found

    def partition(self, state, poles):
        blocks = [[p for p in poles if p in self.reached(state, [pole]) | {pole}] for pole in poles]
        return "|".join(dict.fromkeys(",".join(f"v{p}" for p in block) for block in blocks))


@st.composite
def graphs(draw, names, one_way=False, monotone=True):
    """Multigraphs with loops, failing nodes, perfect links and shared parts."""
    size, fresh = draw(st.integers(2, 6)), list(reversed(names))
    any_part = st.sampled_from(names).map(part)

    def label():
        kind = draw(st.integers(0, 11))
        if kind < 8 and fresh:
            return part(fresh.pop())
        return PERFECT if kind == 11 else draw(formulas(any_part, monotone, depth=1))

    node = st.integers(0, size - 1)
    pairs = [(i, (i + 1) % size) for i in range(size * draw(st.booleans()))]
    pairs += draw(st.lists(st.tuples(node, node), min_size=1, max_size=6))
    nodes = {n: label() for n in draw(st.lists(node, max_size=2, unique=True))}
    return Graph(size, [(a, b, one_way and draw(st.booleans()), label()) for a, b in pairs], nodes)


@st.composite
def questions(draw, graph):
    subset = st.lists(st.integers(0, graph.size - 1), min_size=1, max_size=3, unique=True)
    targets = draw(st.one_of(subset, st.none()))

    def listed(nodes):
        return ", ".join(f"v{n}" for n in nodes)

    if any(link[2] for link in graph.links) or draw(st.booleans()):
        sources = draw(subset)
        text = f"reaches(net, [{listed(sources)}]" + (f", [{listed(targets)}])" if targets else ")")
        wanted = set(targets or set(range(graph.size)) - set(sources))
    else:
        text = f"connected(net, {listed(targets)})" if targets else "connected(net)"
        wanted = set(targets or range(graph.size))
        sources = [min(wanted)]
    return Formula(text, lambda state: wanted <= graph.reached(state, sources))


@dataclass
class Case:
    formula: Formula
    p: dict

    @property
    def text(self):
        declared = "".join(f"component {name} : {float(p)}\n" for name, p in self.p.items())
        return f"{declared}{self.formula.prelude}system s = {self.formula.text}\n"

    def __repr__(self):
        return self.text

    def states(self, names=None):
        """Parts that are not named work."""
        names = list(self.p) if names is None else names
        for values in product((False, True), repeat=len(names)):
            yield dict.fromkeys(self.p, True) | dict(zip(names, values, strict=True))

    def truth(self):
        if "_truth" not in vars(self):
            self._truth = [(state, self.formula.holds(state)) for state in self.states()]
        return self._truth

    def probability(self, outcome=True, **changed):
        p = self.p | changed
        states = (state for state, result in self.truth() if result == outcome)
        return sum((weight(state, p) for state in states), Fraction(0))

    def minimal_sets(self, names, cuts):
        """By size and then in declaration order."""
        found = []
        for state in self.states(names):
            if bool(self.formula.holds(state)) != cuts:
                found.append(frozenset(name for name in names if state[name] != cuts))
        minimal = [sorted(map(names.index, x)) for x in found if not any(y < x for y in found)]
        return [tuple(names[i] for i in x) for x in sorted(minimal, key=lambda x: (len(x), x))]


def weight(state, p):
    return math.prod(p[name] if works else 1 - p[name] for name, works in state.items())


def _values(draw, names):
    return {name: Fraction(draw(st.integers(1, 19)), 20) for name in names}


@st.composite
def logic_cases(draw, monotone=False):
    names = [f"x{i}" for i in range(draw(st.integers(1, 7)))]
    leaves = st.one_of(*[st.sampled_from(names).map(part)] * 9, st.just(PERFECT))
    return Case(draw(formulas(leaves, monotone)), _values(draw, names))


@st.composite
def network_cases(draw, monotone=False):
    """One or two questions about a network, perhaps inside logic that shares its parts."""
    names = [f"x{i}" for i in range(8)]
    graph = draw(graphs(names, draw(st.booleans()), monotone or draw(st.booleans())))
    formula = draw(questions(graph))
    if draw(st.booleans()):
        other = draw(
            st.one_of(questions(graph), formulas(st.sampled_from(names).map(part), monotone, 1))
        )
        name, rule = draw(st.sampled_from([("series", all), ("parallel", any)]))
        formula = _gate(name, rule, [formula, other])
    return Case(Formula(formula.text, formula.holds, graph.text()), _values(draw, names))


@st.composite
def state_cases(draw):
    names = [f"x{i}" for i in range(7)]
    graph = draw(graphs(names))
    poles = draw(st.lists(st.integers(0, graph.size - 1), min_size=1, max_size=4, unique=True))
    text = f"states(net, {', '.join(f'v{pole}' for pole in poles)})"
    return Case(
        Formula(text, lambda s: graph.partition(s, poles), graph.text()), _values(draw, names)
    )


@st.composite
def supply_cases(draw, monotone=False):
    """Its formula gives the set of nodes that are supplied. `customers` has their weights."""
    names = [f"x{i}" for i in range(7)]
    graph = draw(graphs(names, draw(st.booleans()), monotone or draw(st.booleans())))
    node = st.integers(0, graph.size - 1)
    sources = draw(st.lists(node, min_size=1, max_size=min(3, graph.size - 1), unique=True))
    weights = {n: draw(st.integers(1, 9)) for n in range(graph.size) if n not in sources}
    pairs = ", ".join(f"v{n}: {weight}" for n, weight in weights.items())
    text = f"supply(net, [{', '.join(f'v{n}' for n in sources)}], {pairs})"
    formula = Formula(text, lambda state: graph.reached(state, sources), graph.text())
    case = Case(formula, _values(draw, names))
    case.customers = weights
    return case


def cases(monotone=False):
    return st.one_of(logic_cases(monotone), network_cases(monotone))
