"""From a request for a form to a Formula."""

from __future__ import annotations

from .._base import resources
from .._base.errors.wording import option
from .._compiler.circuit import few_faults, polynomial
from .._laws.terms import ONE, Term, number, subterms
from .._measures.events import is_event
from .._measures.subject import Need, Subject
from . import algebra, boolean, equal, laws
from .algebra import Formula, add, complement, multiply, power, quotient, too_large
from .factored import factored
from .parts import variables
from .rates import measures
from .request import Request

_MOST_SYMBOLS = 300_000  # in a printed formula
_MOST_TERMS = 20_000
_EQUAL = option("--equal", True)


def build(subject: Subject, request: Request) -> Formula:
    request, outputs = request.settled(), subject.compiled.outputs
    if outputs.is_total:
        subject.require("formula", Need.BLOCK)
    if request.of:
        return measures.measure(subject, request.of, request.leading, failing=request.unreliability)
    failing = request.unreliability or request.leading is not None or is_event(subject)
    with resources.task(f"building the {request.form} form"):
        builder = _Builder(subject, request, failing=failing)
        labels = [output.symbol for output in outputs.side(failing=failing)]
        results = dict(zip(labels, builder.results(), strict=True))
    formula = Formula(results, builder.definitions, builder.notes)
    if outputs.nodes:
        formula.each, formula.letter = "nodes", "U" if failing else "R"
    elif not outputs.is_block:
        formula.each = "sequences" if outputs.sequences else "states"
    if request.leading is not None:
        formula.notes.append("only the leading terms for small q are shown")
        formula.approximate = True
    elif request.form in ("factored", "odds"):
        formula = algebra.name_shared_parts(formula)
    size = algebra.size_of(*formula.definitions.values(), *formula.results.values())
    if size > _MOST_SYMBOLS:
        raise too_large(f"{size:,.0f} symbols", f"{_EQUAL}, or compile an evaluator")
    return formula


class _Builder:
    def __init__(self, subject: Subject, request: Request, *, failing: bool):
        self._subject, self._compiled, self._request = subject, subject.compiled, request
        self._failing, self._in_q = failing, failing and not request.laws
        self._times = laws.product if request.laws else multiply
        terms, self.notes, self.definitions = variables(subject, request, failing=failing)
        self._works = [complement(x) if self._in_q else x for x in terms]
        self._bases = list(dict.fromkeys(terms))
        place = {x: i for i, x in enumerate(self._bases)}
        self._variables = [place[x] for x in terms]

    def results(self) -> list[Term]:
        subject, compiled, failing = self._subject, self._compiled, self._failing
        if orders := self._request.leading:
            if not compiled.outputs.pairs or few_faults.is_easy(compiled):
                return self._expanded()
            return few_faults.first_with_few_faults(lambda: self._lowest(orders), self._expanded)
        match self._request.form:
            case "expanded" | "power":
                return self._expanded()
            case "factored":
                other_side = compiled.outputs.side(failing=failing)[0].sense < 0
                return factored(compiled, self._works, failing=other_side, times=self._times)
            case "counts":
                p = self._works[0] if self._works else ONE
                every = equal.counts(subject, failing=failing)
                return [equal.counts_form(x, complement(p) if failing else p) for x in every]
            case "signature":
                shares = equal.signature(subject)
                return [equal.signature_form(shares, self._works[0], failing=failing)]
            case "disjoint":
                subject.require("sum of disjoint products", Need.BLOCK)
                return [boolean.disjoint(compiled, self._works, failing=failing)]
        subject.require("odds form", Need.BLOCK)
        return [self._odds()]

    def _odds(self) -> Term:
        taken = [*self._subject.names, *self._subject.inputs.model.params]
        fresh = algebra.fresh_symbols("xyzw", [*taken, *algebra.names_in(self._bases)])
        x_of = {p: next(fresh) for p in dict.fromkeys(self._works)}
        each = [x_of[p] for p in self._works]
        term = boolean.odds(self._compiled, self._works, each, failing=self._failing)
        used = set(subterms([term]))
        meanings = {x: add([quotient(ONE, p), number(-1)]) for p, x in x_of.items() if x in used}
        self.definitions |= meanings
        return term

    def _lowest(self, orders: int) -> list[Term]:
        try:
            found = polynomial.lowest_orders(self._compiled, self._variables, _MOST_TERMS, orders)
        except polynomial.TooManyTermsError:
            raise too_large(f"over {_MOST_TERMS:,} terms", f"fewer orders, or {_EQUAL}") from None
        return list(map(self._as_term, found))

    def _expanded(self) -> list[Term]:
        compiled, orders, in_q, terms = self._compiled, self._request.leading, self._in_q, []
        if compiled.estimated_gates > 3e6 and len(self._bases) > 1:
            raise too_large(f"a circuit of about {compiled.estimated_gates:.2g} gates", _EQUAL)
        for output in compiled.outputs.side(failing=self._failing):
            program = compiled.program([output.number])
            try:
                found = polynomial.expand(program, self._variables, _MOST_TERMS, orders, in_q=in_q)
            except polynomial.TooManyTermsError:
                digits = polynomial.terms_before_collecting(program, in_q=in_q)
                instead = f"{option('--form', 'factored')}, {option('--leading', 1)}, or {_EQUAL}"
                raise too_large(f"up to 1e{digits} terms", instead) from None
            terms.append(self._as_term(found))
        return terms

    def _as_term(self, monomials: polynomial.Polynomial) -> Term:
        return add(
            self._times([number(times), *(power(self._bases[v], number(k)) for v, k in powers)])
            for powers, times in monomials
        )
