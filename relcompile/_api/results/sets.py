"""Minimal paths and cuts as a lazy collection."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from heapq import heappop, heappush
from itertools import islice, takewhile
from threading import RLock
from typing import Any, NamedTuple

from ..._base.errors import BudgetError, ModelError, clash
from ..._base.errors.wording import both_wordings, command, option
from ..._base.values.tabular import html_table
from ..._compiler.circuit import few_faults
from ..._evaluation.results import as_notes
from ..._frontend.model.blocks import MemoryBlock
from ..._measures.events import holds_modules, is_event, without_negated_flags
from ..._measures.ranking import minimal_sets
from ..._measures.subject import Need, Subject
from .listing import Listing

_MOST_LISTED = 1_000_000
_ROUNDING = 1e-12  # a product that falls so far short of a cutoff meets it


class Ranked(NamedTuple):
    parts: tuple[str, ...]
    value: float  # its probability, or its frequency
    sequence: str = ""


def _above(ranked: Iterable[Ranked], cutoff: float) -> list[Ranked]:
    if not 0 <= cutoff < math.inf:
        raise ModelError(f"a cutoff must be 0 or more, not {cutoff}")
    least = cutoff * (1 - _ROUNDING)
    found = list(islice(takewhile(lambda x: x.value >= least, ranked), _MOST_LISTED + 1))
    if len(found) > _MOST_LISTED:
        hint = f"raise the {option('--cutoff')} to {found[-1].value:.3g} or more"
        raise BudgetError(f"over {_MOST_LISTED:,} sets are above the cutoff", hint=hint)
    return found


def _require_sets(subject: Subject, *, cuts: bool) -> None:
    block, model = subject.block, subject.inputs.model
    if isinstance(block, MemoryBlock) and block.end(model):
        message = f"{subject.name} is a mission, whose cuts and paths differ from phase to phase"
        raise ModelError(message, hint="declare a phase's block as a system, and ask for its own")
    if not cuts and holds_modules(subject):
        message = f"{subject.name} is a dynamic tree, whose minimal paths are not worked out"
        raise ModelError(message, hint=f"{command('cuts')} lists its cut sequences")


class Sets:
    """Minimal paths or cuts, as tuples of names, by size and then in declaration order.

    There may be far too many to list, so they are made one at a time.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("component a, b, c : 0.9\\nsystem s = a and (b or c)")
        >>> list(model["s"].cuts())
        [('a',), ('b', 'c')]
    """

    def __init__(self, subject: Subject, lock: RLock, *, cuts: bool, max_size: int | None):
        subject.require("cuts" if cuts else "paths", Need.BLOCK)
        _require_sets(subject, cuts=cuts)
        if max_size is not None and max_size < 0:
            raise ModelError("a size cannot be negative")
        self._subject, self._lock = without_negated_flags(subject), lock
        self._cuts, self._max_size = cuts, max_size

    def _is_searched(self) -> bool:
        """Whether small cuts are better found without the whole diagram."""
        compiled = self._subject.compiled
        with self._lock:
            return self._cuts and "whole" not in vars(compiled) and not few_faults.is_easy(compiled)

    @cached_property
    def _family(self) -> minimal_sets.Family:
        compiled, size = self._subject.compiled, self._max_size
        whole = partial(minimal_sets.Family, compiled, cuts=self._cuts)

        def nearly_new(faults: int) -> minimal_sets.Family:
            return minimal_sets.Family(few_faults.NearlyNew(compiled, faults), cuts=True)

        if size is not None and self._is_searched():
            small = partial(nearly_new, min(size, len(compiled.parts)))
            with self._lock:
                return few_faults.first_with_few_faults(small, whole)
        try:
            with self._lock:
                return whole()
        except BudgetError as error:
            if not self._cuts or size is not None:
                raise
            hint = f"{option('--max-size', 3)} finds the small cuts of a system of any width"
            raise BudgetError(both_wordings(error.message), hint=hint) from error.__cause__

    @property
    def count(self) -> int:
        """How many there are."""
        return self._family.count if self._max_size is None else sum(self.by_size().values())

    @cached_property
    def smallest(self) -> int | None:
        """The size of the smallest set, or None if there is none. For cuts: the survivability."""
        if "_family" in vars(self) and self._family.smallest is not None:
            return self._family.smallest
        if not self._is_searched():
            return self._family.smallest
        compiled = self._subject.compiled
        with self._lock:
            return few_faults.first_with_few_faults(
                partial(few_faults.smallest_cut, compiled),
                lambda: minimal_sets.Family(compiled, cuts=True).smallest,
            )

    def by_size(self) -> dict[int, int]:
        """How many sets have each size.

        Example:
            >>> import relcompile
            >>> relcompile.load("examples/bridge.rel")["supply"].cuts().by_size()
            {2: 2, 3: 2}
        """
        every = len(self._subject.names)
        return self._family.by_size(every if self._max_size is None else self._max_size)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        names = self._subject.names
        return (tuple(names[i] for i in found) for found in self._family.sets(self._max_size))

    def most_probable(self) -> Iterator[tuple[tuple[str, ...], float]]:
        """The sets from the most probable down.

        Returns:
            Each set, with the probability that all of it has failed (a cut) or works (a path).

        Raises:
            ModelError: A part has no plain value, or needs a time.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("system s = 0.99 and 0.5")
            >>> next(model["s"].cuts().most_probable())
            (('s.2',), 0.5)
        """
        names, (table, weights) = self._subject.names, self._chances
        peaks = [max(row) for row in table]
        # Tested parts rise and fall together, so a set's mean is known only once it is found. The
        # sets come by the product of their peaks, and wait until no later one can beat them.
        waiting: list[tuple[float, int, tuple[str, ...]]] = []
        for place, found in enumerate(self._family.sets(self._max_size, peaks)):
            own, peak = tuple(names[i] for i in found), math.prod(peaks[i] for i in found)
            heappush(waiting, (-self._probability(found), place, own))
            while waiting and (len(weights) == 1 or -waiting[0][0] >= peak):
                mean, _, own = heappop(waiting)
                yield own, -mean
        yield from ((own, -mean) for mean, _, own in sorted(waiting))

    @cached_property
    def _chances(self) -> tuple[list[list[float]], list[float]]:
        """Each part's chance of being in a set's state at each moment, and the moments' weights."""
        subject, side = self._subject, int(self._cuts)
        if subject.weights is None:
            return [[x] for x in subject.plain_point("ranking of the sets")[side::2]], [1.0]
        rows = subject.inputs.table(subject.variables, subject.points)[side::2].tolist()
        return [rows[law] for law in subject.inputs.law_numbers], subject.weights.tolist()

    def _probability(self, parts: Iterable[int]) -> float:
        table, weights = self._chances
        return math.fsum(map(math.prod, zip(weights, *(table[i] for i in parts), strict=True)))

    def listing(
        self, *, top: int | None = None, count: bool = False, cutoff: float | None = None
    ) -> Listing:
        """The sets as the `paths` and `cuts` commands list them.

        Args:
            top: Only so many of the most probable; where no part has a value, the smallest.
            count: None of them, only their number.
            cutoff: Only those of at least this probability, or for a total this frequency.

        Returns:
            The sets, with their probabilities if `top` or a time was given.

        Raises:
            ModelError: The sets are to be ranked, but a part has no plain value, or needs a time.
            BudgetError: There are over a million to list.

        Example:
            >>> import relcompile
            >>> print(relcompile.load("examples/bridge.rel")["supply"].cuts().listing(count=True))
              count          4
              smallest size  2
        """
        with self._lock:
            notes = self._notes()
        if cutoff is None:
            self._check_listing(top=top, count=count)
            listed = {} if count else self._first(top, notes)
            found = Listing(self.count, self.smallest, **listed)
        else:
            ranked = _above(self._ranked(), cutoff)
            notes += self._subject.notes
            covered = self._covered(ranked) if self._cuts else None
            if covered is None and self._cuts:
                notes.append(
                    "the share that they cover is left out: it is undefined, or out of reach"
                )
            smallest = min((len(x.parts) for x in ranked), default=None)
            listed = {} if count else self._columns(ranked[:top])
            found = Listing(len(ranked), smallest, covered=covered, **listed)
        model = self._subject.inputs.model
        labels = {x: model.labels[x] for own in found.sets or () for x in own if x in model.labels}
        return replace(found, notes=as_notes(notes), labels=labels or None, _sources=model.files)

    def _first(self, top: int | None, notes: list[str]) -> dict[str, Any]:
        """The fields of a listing of so many sets, or of all."""
        subject = self._subject
        if top is None and not subject.time_given:
            return {"sets": list(self)}
        if not any(subject.inputs.laws):
            notes.append("the parts have no values, so these are the smallest sets")
            return {"sets": list(islice(self, top))}
        notes += subject.notes
        if top is not None:
            return self._columns(list(islice(self._ranked(), top)))
        names, found = subject.names, list(self._family.sets(self._max_size))
        sets = [tuple(names[i] for i in own) for own in found]
        return {"sets": sets, "probabilities": list(map(self._probability, found))}

    def _check_listing(self, *, top: int | None, count: bool) -> None:
        if count and (top is not None or self._subject.is_timed):
            when = "--steady-state" if self._subject.is_steady else "--time"
            other = option(when if top is None else "--top")
            raise clash(option("--count"), other, "it lists no sets")
        if not count and top is None and self.count > _MOST_LISTED:
            hint = f"ask for {option('--count', True)}, {option('--top')} or {option('--max-size')}"
            raise BudgetError(f"there are {self.count:,} sets, too many to list", hint=hint)

    def _ranked(self) -> Iterator[Ranked]:
        return (Ranked(*each) for each in self.most_probable())

    def _columns(self, found: Sequence[Ranked]) -> dict[str, Any]:
        return {"sets": [x.parts for x in found], "probabilities": [x.value for x in found]}

    def _covered(self, found: Sequence[Ranked]) -> float | None:
        with self._lock:
            through = minimal_sets.failure_through(self._subject, [x.parts for x in found])
            whole = minimal_sets.failure_through(self._subject, [()])
        return min(through / whole, 1.0) if through is not None and whole else None

    def _notes(self) -> list[str]:
        return self._subject.cut_off + self._caveats()

    def _caveats(self) -> list[str]:
        subject = self._subject
        if all(sign > 0 for sign in subject.compiled.polarity):
            return []
        is_known = self._max_size is None or not self._is_searched()
        if is_known and subject.compiled.monotone:
            return []
        verb = "is not" if is_known else "may not be"
        if not is_event(subject):
            others = "working" if self._cuts else "failed"
            return [f"the system {verb} monotone: each set holds with all other parts {others}"]
        others = "no other event occurs" if self._cuts else "all other events occur"
        return [f"the logic {verb} monotone: each set holds while {others}"]

    def __repr__(self) -> str:
        return f"<{self.count:,} minimal {self._family.kind}s of {self._subject.name}>"

    def _repr_html_(self) -> str:
        rows = ((len(names), ", ".join(names)) for names in islice(self, 50))
        heading = f"the first of {self.count:,} minimal {self._family.kind}s"
        return html_table(("size", heading), rows)
