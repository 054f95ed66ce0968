"""The classical methods, each carried out in full, up to a size that can be read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, islice
from typing import Any

from .._base.errors import BudgetError, ModelError, listing
from .._base.errors.wording import command, option
from .._base.lazy import np
from .._compiler.circuit.sampler import StructureFunction
from .._compiler.plan.steps import Split, Step
from .._compiler.structure.function import FALSE, Kind, Literal, Node
from .._formula import algebra
from .._formula.algebra import Formula, add, fresh_symbols, multiply, symbol, symbol_name
from .._formula.equal import counts_form
from .._formula.factored import factored
from .._frontend.model.blocks import MemoryBlock, Part, Question
from .._laws.terms import TIME, Term, fold, number
from .._measures.ranking.minimal_sets import Family
from .._measures.subject import Need, Subject
from .document import Heading, PrintedTable, Section

MOST_REPLACEMENTS = 200
MOST_STATE_PARTS = 12
MOST_PATHS = 12  # inclusion-exclusion has 2^n - 1 terms
MOST_LOGIC_PATHS, MOST_PRODUCTS = 100, 1000
_OPERATIONS: dict[str, Callable[[list[Fraction]], Any]] = {
    "sum": sum,
    "product": math.prod,
    "power": lambda x: x[0] ** x[1],
}

Product = dict[int, bool]  # for each of its parts, whether it works


class Derivation:
    def __init__(self, subject: Subject):
        self.subject, self.names, inputs = subject, subject.names, subject.inputs
        self.sections: list[Section] = []
        self.result = Formula({})
        self.numbers: dict[Term, Fraction] = {}  # if the parts have plain values
        self.symbols = [symbol(name) for name in self.names]
        self.path_letter = symbol_name(next(fresh_symbols("PAB", self.names)))[:-1]
        untimed = "time" in inputs.traits and TIME not in subject.variables
        if not (inputs.missing or untimed or inputs.traits & {"uncertain", "levels"}):
            sides = [Fraction(x) for x in subject.plain_point("derivation")]
            given = zip(self.symbols, sides[::2], sides[1::2], strict=True)
            self.numbers = {name: p if p < q else 1 - q for name, p, q in given}

    def product(self, product: Product) -> Term:
        factors = ((self.symbols[i], up) for i, up in sorted(product.items()))
        return multiply(x if up else algebra.complement(x) for x, up in factors)

    def listed(self, product: Product) -> str:
        words = (("" if up else "not ") + self.names[i] for i, up in sorted(product.items()))
        return ", ".join(words) or "none"

    def table(self, header: tuple[str, str], rows: Iterable[tuple[object, str, Term]]) -> None:
        """Each row ends with a term. Its value is shown, if the parts have values."""
        if self.numbers:
            valued = [(key, text, float(evaluate(x, self.numbers))) for key, text, x in rows]
            self.sections.append(PrintedTable((*header, "probability"), valued))
        else:
            self.sections.append(PrintedTable(header, [row[:2] for row in rows]))

    def minimal_paths(self, limit: int) -> list[tuple[int, ...]]:
        if not self.subject.compiled.monotone:
            hint = f"use {option('--method', 'states')}"
            raise ModelError("this method needs a monotone system", hint=hint)
        family = Family(self.subject.compiled, cuts=False)
        _within("minimal paths", family.count, limit)
        paths = list(family.sets())
        self.sections.append(
            f"The system works when all the parts of one of its {len(paths)} minimal paths do."
        )
        products = enumerate((dict.fromkeys(path, True) for path in paths), 1)
        rows = ((f"{self.path_letter}{i}", self.listed(x), self.product(x)) for i, x in products)
        self.table(("path", "parts"), rows)
        return paths


def evaluate(term: Term, numbers: Mapping[Term, Fraction]) -> Fraction:
    """In exact arithmetic, because these formulas subtract."""

    def visit(inner: Term, args: list[Fraction]) -> Fraction:
        if args:
            return Fraction(_OPERATIONS[inner.op](args))
        return Fraction(numbers.get(inner, 0) if inner.op == "symbol" else inner.data)

    return fold([term], visit)[0]


def _within(what: str, count: int, limit: int) -> None:
    if count > limit:
        message = f"this derivation would have {count:,} {what}, and its limit is {limit:,}"
        hint = f"try another {option('--method')}, or {command('formula')} for the result alone"
        raise BudgetError(message, hint=hint)


def derive(subject: Subject, method: str) -> Derivation:
    if method not in METHODS:
        raise ModelError(f"unknown method {method}", hint=f"choose from {', '.join(METHODS)}")
    subject.require("derivation", Need.BLOCK)
    title, work = METHODS[method]
    derivation = Derivation(subject)
    derivation.sections.append(Heading(f"{subject.name}, by {title}", 1))
    derivation.sections.append("A part's name stands for the probability that it works.")
    if derivation.numbers:
        when = f" at t = {subject.variables[TIME]:g}" if TIME in subject.variables else ""
        rows = zip(derivation.names, map(float, derivation.numbers.values()), strict=True)
        derivation.sections.append(PrintedTable(("part", f"probability{when}"), list(rows)))
    for part in subject.compiled.parts:
        if isinstance(part, MemoryBlock):
            derivation.sections.append(
                f"{part.name} is a {part.keyword.replace('_', ' ')} block. It counts as one part, "
                "whose law comes from its members' lifetimes."
            )
    derivation.result.results["R"] = result = work(derivation)
    derivation.sections += [Heading("Result"), Formula({"R": result})]
    if derivation.numbers:
        value = float(evaluate(result, derivation.numbers))
        works, fails = subject.compiled.point(subject.point())
        derivation.sections.append(
            f"This gives {value:.12g}. The compiler gives {works:.12g}, "
            f"and for the unreliability {fails:.12g}."
        )
    return derivation


def _reduction(derivation: Derivation) -> Term:
    compiled = derivation.subject.compiled
    plan = compiled.readable_plan
    _within("replacements", len(plan.steps), MOST_REPLACEMENTS)
    fresh = fresh_symbols("SVW", derivation.names)
    called = {compiled.structure.part(i): name for i, name in enumerate(derivation.names)}

    def replace(module: Literal, term: Term) -> Term:
        element, node = next(fresh), compiled.structure[module]
        called[module & ~1] = symbol_name(element)
        step = plan.steps[module & ~1]
        members = [called[x & ~1] for x in step.inputs if x > FALSE]
        kind = _kind(module, node, step, members)
        said = ""
        if derivation.numbers:
            derivation.numbers[element] = value = evaluate(term, derivation.numbers)
            said = f", with the value {float(value):.9g}"
        derivation.result.definitions[element] = term
        shown = algebra.name_shared_parts(Formula({"": term}))
        derivation.sections += [
            f"{symbol_name(element)} replaces {listing(list(dict.fromkeys(members)), 12)}, "
            f"{kind}{said}.",
            Formula({}, {element: shown.results[""], **shown.definitions}),
        ]
        return element

    return factored(compiled, derivation.symbols, failing=False, replace=replace)[0]


def _kind(module: Literal, node: Node, step: Step, members: list[str]) -> str:
    if isinstance(step, Split):
        return f"by the cases that {members[0]} works and that it fails"
    if {x & ~1 for x in node.operands if x > FALSE} != {x & ~1 for x in step.inputs if x > FALSE}:
        return "some of which are used more than once, case by case"
    return {
        Kind.ALL: "in parallel" if module & 1 else "in series",
        Kind.AT_LEAST: f"of which {node.data} must work",
        Kind.CONSECUTIVE: f"of which no {node.data} neighbours may fail",
        Kind.NETWORK: "in a network without series or parallel parts, case by case",
    }.get(node.kind, "of which an odd number must work")


def _states(derivation: Derivation) -> Term:
    subject, n = derivation.subject, len(derivation.names)
    _within("parts", n, MOST_STATE_PARTS)
    states = [frozenset(x) for size in range(n + 1) for x in combinations(range(n), size)]
    flags = np.array([[i in failed for i in range(n)] for failed in states])
    fails = StructureFunction(subject.compiled).fails(flags, range(n))
    working = [failed for failed, is_down in zip(states, fails, strict=True) if not is_down]
    can_lose_more = {failed - {i} for failed in working for i in failed}
    spare = [failed for failed in working if failed in can_lose_more]
    bare = [failed for failed in working if failed not in can_lose_more]
    kinds = ("with a part to spare", "with none to spare")
    if _asks_for_a_spanning_tree(subject):
        kinds = ("with cycles", "trees")
    derivation.sections.append(
        f"Of the {2**n} states of the {n} parts, {len(working)} work: {len(spare)} {kinds[0]}, "
        f"{len(bare)} {kinds[1]}."
    )
    terms: list[Term] = []
    for kind, group in zip(kinds, (spare, bare), strict=True):
        rows = []
        for failed in group:
            terms.append(derivation.product({i: i not in failed for i in range(n)}))
            rows.append((len(terms), derivation.listed(dict.fromkeys(failed, True)), terms[-1]))
        derivation.sections.append(Heading(f"States: {kind}"))
        derivation.table(("state", "failed parts"), rows)
    sizes = Counter(n - len(failed) for failed in working)
    derivation.sections += [
        "If every part has the probability p, the states add up to:",
        Formula({"R": counts_form([sizes[k] for k in range(n + 1)], symbol("p"))}),
    ]
    return add(terms)


def _asks_for_a_spanning_tree(subject: Subject) -> bool:
    """All nodes must be joined, and each link is a part of its own."""
    block = subject.block
    if not isinstance(block, Question) or block.sources is not None:
        return False
    network = block.network
    are_parts = len(subject.names) == len(network.links) and all(
        isinstance(x, Part) for x in network.blocks
    )
    return are_parts and len(block.targets) == len(network.nodes)


def _inclusion_exclusion(derivation: Derivation) -> Term:
    paths = derivation.minimal_paths(MOST_PATHS)
    total: Counter[tuple[int, ...]] = Counter()
    sums = list(islice(fresh_symbols("SVW", derivation.names), len(paths)))

    def polynomial(terms: Counter[tuple[int, ...]]) -> Term:
        ordered = sorted(terms.items(), key=lambda term: (len(term[0]), term[0]))
        return add(
            multiply([number(count), derivation.product(dict.fromkeys(parts, True))])
            for parts, count in ordered
        )

    derivation.sections += [
        "The k-th sum adds, over every k paths, the probability that all of them work. "
        "A shared part counts once.",
        Formula({"R": add(algebra.negative(x) if k % 2 else x for k, x in enumerate(sums))}),
    ]
    for k in range(1, len(paths) + 1):
        unions = Counter(tuple(sorted(set().union(*group))) for group in combinations(paths, k))
        derivation.sections.append(Formula({}, {sums[k - 1]: polynomial(unions)}))
        total.update({parts: count * (-1) ** (k + 1) for parts, count in unions.items()})
    return polynomial(total)


def _orthogonalisation(derivation: Derivation) -> Term:
    paths = derivation.minimal_paths(MOST_LOGIC_PATHS)
    derivation.sections.append(
        "Each path is multiplied by the negations of those before it, "
        "with not(a b) = not a + a not b. "
        "The products then exclude each other, so their probabilities add."
    )
    rows: list[tuple[str, str, Term]] = []
    for count, path in enumerate(paths):
        products: list[Product] = [dict.fromkeys(path, True)]
        for earlier in paths[:count]:
            products = [each for product in products for each in _excluding(product, earlier)]
            _within("products or more", len(rows) + len(products), MOST_PRODUCTS)
        name = f"{derivation.path_letter}{count + 1}"
        rows += ((name, derivation.listed(x), derivation.product(x)) for x in products)
    derivation.table(("from", "orthogonal product"), rows)
    return add(term for _, _, term in rows)


def _excluding(product: Product, path: tuple[int, ...]) -> list[Product]:
    if any(product.get(part) is False for part in path):
        return [product]
    open_ = [part for part in path if part not in product]
    return [
        product | dict.fromkeys(open_[:i], True) | {part: False} for i, part in enumerate(open_)
    ]


METHODS: dict[str, tuple[str, Callable[[Derivation], Term]]] = {
    "reduction": ("replacing typical structures", _reduction),
    "states": ("enumerating its states", _states),
    "paths": ("inclusion and exclusion of its paths", _inclusion_exclusion),
    "logic": ("orthogonalising its structure function", _orthogonalisation),
}
