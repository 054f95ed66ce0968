"""A safety device's figures from a parts list, as a part's law or as a block's arguments.

The figures for `block valves = Safety1oo2()` become params such as `valves.interval`, so they
can be set, swept and shown in formulas like any other.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache

from ..._base.errors import ModelError, Position, Source, listing
from ..._base.errors.wording import option
from ..syntax import tree
from ..syntax.data_sheet import complement, figures_of, is_zero, product
from ..syntax.parser import parse
from .evaluate import BANK_FILE
from .setting import Setting

Figures = Mapping[str, tree.Expression]


def with_data_sheets(
    statements: Sequence[tree.Statement], settings: Sequence[Setting]
) -> tuple[Sequence[tree.Statement], Sequence[Setting]]:
    """Each block that has a sheet is given its figures, through new params that the sheet sets."""
    sheets = {x.pattern: figures for x in settings if (figures := figures_of(x.value))}
    if not sheets:
        return statements, settings
    structures = _bank() | _formals(statements)
    taken = {x.target.bare_name for x in statements if isinstance(x, tree.Define)}
    changed: list[tree.Statement] = []
    for statement in statements:
        match statement:
            case tree.Define("block" | "system", target, tree.Call() as call) if (
                name := target.bare_name or ""
            ) in sheets and "lambda_du" in (formals := structures.get(call.name, [])):
                _check_voting(name, call, sheets[name].get("voting"))
                figures = {key: sheets[name][key] for key in formals if key in sheets[name]}
                changed += (
                    tree.Define("param", tree.name(value.position, f"{name}.{key}"), value)
                    for key, value in figures.items()
                    if f"{name}.{key}" not in taken
                )
                changed.append(statement._replace(value=_given(call, formals, name, figures)))
            case _:
                changed.append(statement)
    params = (x for x in changed if isinstance(x, tree.Define) and x.kind == "param")
    settings = list(for_blocks(settings, {x.target.bare_name for x in params}))
    for setting in settings:
        name, value = setting.pattern, setting.value
        # A percentage without its sign would show as a negative rate, deep in the bank.
        block, _, key = name.rpartition(".")
        is_share = block in sheets and key in ("beta", "beta_d", "coverage")
        if is_share and isinstance(value, tree.Number) and value.value > 1:
            raise ModelError(f"{name} is a share from 0 to 1", value.position, "write 10% or 0.1")
    return changed, settings


def for_blocks(settings: Iterable[Setting], params: Collection[str | None]) -> Iterator[Setting]:
    """A data sheet that names a block sets that block's params."""
    for setting in settings:
        name, figures = setting.pattern, figures_of(setting.value)
        if figures is None or f"{name}.lambda_du" not in params:
            yield setting
            continue
        # An architecture without redundancy has no use for a share of common causes.
        unread = [key for key in figures if f"{name}.{key}" not in params]
        idle = ("beta", "beta_d", "voting", "lambda_s")
        if needed := [x for x in unread if x not in idle and not is_zero(figures[x])]:
            hint = f"empty the cell, or leave the column out with {option('--column')}"
            raise ModelError(f"{name} takes no {listing(needed)}", setting.position, hint)
        plain = setting._replace(for_parts=False, listing=None)
        for key, value in figures.items():
            if key not in unread:
                yield plain._replace(pattern=f"{name}.{key}", value=value)


def _check_voting(name: str, call: tree.Call, stated: tree.Expression | None) -> None:
    own = re.search(r"\d+oo\d+", call.name)
    if own and isinstance(stated, tree.Reference) and stated.bare_name != own[0]:
        message = f"this row says that {name} is {stated.bare_name}, but the model has {call.name}"
        hint = f"make them agree, or leave that column out with {option('--column')}"
        raise ModelError(message, stated.position, hint)


def _given(call: tree.Call, formals: list[str], block: str, figures: Figures) -> tree.Call:
    own = [*zip(formals, call.arguments, strict=False), *call.keywords]
    if len(call.arguments) > len(formals):
        return call  # it is refused as it stands
    keywords = [(key, value) for key, value in own if key not in figures]
    keywords += ((key, tree.name(x.position, f"{block}.{key}")) for key, x in figures.items())
    if "lambda_dd" in formals and "lambda_dd" not in dict(keywords):
        keywords.append(("lambda_dd", tree.zero(call.position)))
    return tree.Call(call.position, call.name, (), tuple(keywords))


def _formals(statements: Sequence[tree.Statement]) -> dict[str, list[str]]:
    structures = (x for x in statements if isinstance(x, tree.DefineStructure))
    return {x.name: [formal.target.bare_name or "" for formal in x.formals] for x in structures}


@cache
def _bank() -> dict[str, list[str]]:
    return _formals(parse(Source(str(BANK_FILE), BANK_FILE.read_text("utf-8"))))


def law_of(name: str, figures: Figures, at: Position) -> tree.Expression:
    """That of one part, which works while it has failed in none of its ways."""

    def call(law: str, **keywords: tree.Expression | None) -> tree.Call:
        return tree.Call(at, law, (), tuple((key, x) for key, x in keywords.items() if x))

    def tested(rate: tree.Expression, period: tree.Expression | None) -> tree.Call:
        if period is None:
            return call("exponential", rate=rate)
        mrt = figures.get("mrt", figures.get("mttr"))
        return call(
            "periodic_repair" if mrt else "periodic_test", rate=rate, mttr=mrt, period=period
        )

    rate, detected = figures["lambda_du"], figures.get("lambda_dd")
    if "interval" not in figures and not is_zero(rate):
        hint = "add a column such as Proof test interval (months)"
        raise ModelError(f"{name} has undetected failures, but no test to find them", at, hint)
    if coverage := figures.get("coverage"):
        found = tested(product(coverage, rate), figures.get("interval"))
        law = product(found, tested(product(complement(coverage), rate), figures.get("overhaul")))
    else:
        law = tested(rate, figures.get("interval"))
    if safe := figures.get("lambda_s"):
        restart = figures.get("mttr", figures.get("mrt", tree.zero(at)))
        law = product(law, call("spurious", lambda_s=safe, restart=restart))
    if detected is None or is_zero(detected):
        return law
    if "mttr" not in figures:
        hint = "add a column such as MTTR (h)"
        raise ModelError(f"{name} has detected failures, but no time to repair them", at, hint)
    return product(law, call("repairable", rate=detected, mttr=figures["mttr"]))
