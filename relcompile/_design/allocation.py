"""Stages in series, with costs that add up: a multiple-choice knapsack, which HiGHS solves.

The logarithm of the reliability is a sum over the stages. Each stage's designs are tabulated, and
those that another beats in every respect are dropped.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from .._base import resources
from .._base.errors import ModelError
from .._frontend.model.blocks import Gate
from .._laws.floats import Floats, evaluate
from .._sweep.columns import COMPLEMENTS
from .designs import Designs
from .problem import Objective, Requirement, every_design
from .search import Search
from .stages import SeriesStage, SeriesStages

_MOST_DESIGNS, _MOST_SIZES = 200_000, 2000  # of one stage
_PRODUCTS = ("reliability", "availability", "steady_state.availability")
_SCALE = 1e6  # of the objective, since HiGHS also stops at an absolute gap of 1e-6
_HOPELESS = 800.0  # for -log(0)


class _Table(NamedTuple):
    designs: Floats
    costs: Floats  # a row for each design, and a column for the goal and each requirement


def allocate(search: Search) -> None:
    """Completes the search if the problem is of this kind."""
    designs, goal = search.designs, search.goal
    if not _is_additive(search):
        return
    try:
        split = SeriesStages(designs)
        stages = split.all
        if len(stages) < 2 or any(_is_too_large(designs, stage) for stage in stages):
            return
        tables = [_table(designs, split, stage, _aims(search)) for stage in stages]
    except ModelError:
        return
    limits = [_limit(designs, x) for x in search.requirements]
    is_figure = goal.quantity not in designs.terms
    # Large coefficients are cut down until all have the size of the optimum.
    cap = _HOPELESS if is_figure else math.inf
    while True:
        is_rough = cap == _HOPELESS
        rows, is_solved = _solve(tables, limits, cap, 0.5 if is_rough else 0.0)
        if rows is None:
            search.is_complete = is_solved
            return
        best = np.empty((1, len(designs.choices)))
        for stage, table, row in zip(stages, tables, rows, strict=True):
            best[0, stage.columns] = table.designs[row]
        search.offer(best)
        total = sum(table.costs[row, 0] for table, row in zip(tables, rows, strict=True))
        if not is_figure or not total or (not is_rough and total > cap / 100):
            break
        cap = 2 * total + 1e-300
    # HiGHS allows a requirement to be missed by 1e-6, which the search does not.
    search.is_complete = is_solved and search.best is not None and (search.best == best[0]).all()


def _aims(search: Search) -> list[Objective]:
    return [search.goal, *(Objective(x.quantity, x.sign) for x in search.requirements)]


def _is_additive(search: Search) -> bool:
    designs, system = search.designs, search.designs.system
    if system._condition or not isinstance(system._block, Gate):
        return False
    if designs.task.asked.keys() - {"steady_state"}:
        return False
    figures = [x for x in _aims(search) if x.quantity not in designs.terms]
    return all((name if sign < 0 else COMPLEMENTS.get(name)) in _PRODUCTS for name, sign in figures)


def _is_too_large(designs: Designs, stage: SeriesStage) -> bool:
    counts = {i: len(designs.choices[i].values) for i in stage.columns}
    sizes = math.prod(counts.get(i, 1) for i in designs.sizing)
    return math.prod(counts.values()) > _MOST_DESIGNS or sizes > _MOST_SIZES


def _table(
    designs: Designs, split: SeriesStages, stage: SeriesStage, aims: Sequence[Objective]
) -> _Table:
    choices = [designs.choices[i] for i in stage.columns]
    rows = every_design(choices) if choices else np.empty((1, 0))
    free = [(j, designs.names[i]) for j, i in enumerate(stage.columns) if i not in designs.sizing]
    valid, found = [], []
    for system, places in split.systems(stage, rows):
        traits = system._inputs.traits
        if traits & {"uncertain", "levels"} or (designs.task.asked and "periodic" in traits):
            raise ModelError("the figure is no product over the stages")
        valid.append(rows[places])
        found.append(designs.of(system, {x: rows[places, j] for j, x in free}, len(places)))
    rows = np.vstack(valid)
    variables = dict(zip((designs.variables[i] for i in stage.columns), rows.T, strict=True))
    costs = np.zeros((len(rows), len(aims)))
    for column, (name, sign) in zip(costs.T, aims, strict=True):
        if name in designs.terms:
            column += sign * sum(evaluate(stage.summands[name], variables))
            continue
        works = name if sign < 0 else COMPLEMENTS[name]
        p, q = (np.hstack([own[x] for own in found]) for x in (works, COMPLEMENTS[works]))
        with np.errstate(divide="ignore"):
            column += np.minimum(np.where(q < p, -np.log1p(-q), -np.log(p)), _HOPELESS)
    if not np.isfinite(costs).all():
        raise ModelError("a cost is undefined")
    kept = _undominated(costs)
    return _Table(rows[kept], costs[kept])


def _undominated(costs: Floats) -> list[int]:
    left, kept = np.lexsort(costs.T[::-1]), []
    while len(left):
        resources.current().pulse()
        kept.append(int(left[0]))
        left = left[(costs[left] < costs[left[0]]).any(axis=1)]
    return kept


def _limit(designs: Designs, requirement: Requirement) -> float:
    sign, ceiling = requirement.sign, requirement.ceiling
    if requirement.quantity in designs.terms:
        return ceiling
    fails = ceiling if sign > 0 else 1 + ceiling
    if fails >= 1:
        return math.inf
    return -math.log1p(-fails) if sign > 0 else -math.log(-ceiling)


def _solve(
    tables: Sequence[_Table], limits: Sequence[float], cap: float, gap: float
) -> tuple[list[int] | None, bool]:
    """The row of each table, or None; and whether that is certain."""
    objective, *needs = np.vstack([table.costs for table in tables]).T
    objective = np.minimum(objective, cap)
    one_each = sparse.block_diag([np.ones((1, len(table.costs))) for table in tables])
    constraints = [optimize.LinearConstraint(one_each, 1, 1)]
    for row, limit in zip(needs, limits, strict=True):
        if limit == math.inf:
            continue
        if (row % 1 == 0).all():
            constraints.append(optimize.LinearConstraint(row, ub=math.floor(limit)))
            continue
        size = abs(limit) or np.abs(row).max()
        row = np.minimum(row, 2 * size) if row.min() >= 0 else row
        constraints.append(optimize.LinearConstraint(1000 * row / size, ub=1000 * limit / size))
    found = optimize.milp(
        _SCALE * objective / (np.abs(objective).max() or 1),
        constraints=constraints,
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": gap, "time_limit": min(resources.current().time_left(), 1e9)},
    )
    is_solved = found.status in (0, 2)  # optimal, or infeasible
    if found.x is None:
        return None, is_solved
    ends = np.cumsum([len(table.costs) for table in tables])[:-1]
    return [int(np.argmax(own)) for own in np.split(found.x, ends)], is_solved
