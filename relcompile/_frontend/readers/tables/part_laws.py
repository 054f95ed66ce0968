"""The law of a part, from the cells of its row. Each figure is used, or checked against another."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import inf

from ...._base.errors import ModelError, Position
from ...syntax import tree
from ...syntax.data_sheet import arithmetic, complement, data_sheet, figures_of, is_zero, product
from .choices import IGNORE
from .headings import CHANCES, DANGEROUS_RATES, RATES, REPAIRS, SAFE_RATES
from .value_cells import Cell

_CONSTANT = re.compile(r"exp(o|onential)?\.?|constant( rate)?|cfr", re.IGNORECASE)
_WEIBULL = re.compile(r"weibull.*", re.IGNORECASE)
_INVERSES = ("mttf", "mtbf", "repair")  # of a rate of failure, and of a time to repair
_RATE_KEYS = ("rate", "lambda_du", "lambda_dd", "lambda_s")
_CALENDAR = Fraction(1, 500)  # years of 8,760 and 8,766 hours agree


class RowLaw:
    """`cells` are those of the row that hold a figure."""

    def __init__(self, cells: Sequence[Cell], at: Position):
        self._cells, self._at = cells, at
        self._unread = {cell.column: None for cell in cells}

    def law(self, pieces: Fraction, distribution: str) -> tree.Expression:
        """`pieces` is how many times the row's total holds its rate."""
        law = self._law(pieces)
        expected = _WEIBULL if self._has("shape") and self._has("scale") else _CONSTANT
        if distribution and not expected.fullmatch(distribution):
            message = f"the figures of this row do not give a {distribution} distribution"
            hint = "give a Weibull part a shape and a scale, and any other its law under value"
            raise ModelError(message, self._at, hint)
        for column in self._unread:
            used = next(x.column for x in self._cells if x.column not in self._unread)
            message = f"the column {column.heading} does not go with {used.heading}"
            raise ModelError(message, self._at, f"add {column.option(IGNORE)}, or mend the row")
        return law

    def _take(self, *roles: str) -> list[Cell]:
        found = [cell for role in roles for cell in self._cells if cell.column.role == role]
        for cell in found:
            self._unread.pop(cell.column, None)
        return found

    def _has(self, *roles: str) -> bool:
        return any(cell.column.role in roles for cell in self._cells)

    def _one(self, *roles: str) -> Cell | None:
        """The first of several cells that say the same."""
        cells = self._take(*roles)
        for other in cells[1:]:
            self._agree(other, cells[:1], _direct(other), _direct(cells[0]))
        return cells[0] if cells else None

    def _agree(
        self, cell: Cell, others: list[Cell], stated: tree.Expression, *derived: tree.Expression
    ) -> None:
        """The cell's figure must be one of those derived from the others, as far as digits go."""
        slack = _CALENDAR + sum(map(_relative_rounding, (cell, *others)))
        least = Fraction(0)
        if cell.column.role in CHANCES:
            has_chance = any(x.column.role in CHANCES for x in others)
            least = cell.rounding + sum(x.rounding for x in others if has_chance)
        for value in derived:
            if isinstance(stated, tree.Number) and isinstance(value, tree.Number):
                gap = abs(stated.value - value.value)
                if gap <= least + slack * max(stated.value, value.value):
                    return
        raise self._contradiction(cell, others)

    def _contradiction(self, cell: Cell, others: list[Cell]) -> ModelError:
        column, headings = cell.column, " and ".join(x.column.heading for x in others)
        hint = f"leave the wrong one out, as with {column.option(IGNORE)}"
        return ModelError(f"{column.heading} contradicts {headings} in this row", self._at, hint)

    def _law(self, pieces: Fraction) -> tree.Expression:
        self._take(*SAFE_RATES, "sff")
        if self._has(*RATES, "total", *DANGEROUS_RATES):
            self._take("age")  # at a constant rate, it makes no difference
        if self._has(*DANGEROUS_RATES) and (
            self._has("interval", "lambda_du", "lambda_dd", "dc") or not self._has(*RATES)
        ):
            return self._device()
        if self._has("shape") and self._has("scale"):
            return self._wearing()
        if self._has(*RATES, "total"):
            return self._of_rate(pieces)
        if self._has("availability", "unavailability") and self._has(*REPAIRS):
            return self._of_outage_rate()
        given = self._one("value", *CHANCES)
        if given is None:
            raise ModelError("this row needs a name and a value", self._at)
        if given.column.role in ("q", "unavailability"):
            return tree.Call(self._at, "fails", (given.value,))
        return given.value

    def _call(self, law: str, figures: dict[str, tree.Expression]) -> tree.Call:
        return tree.Call(self._at, law, (), tuple(figures.items()))

    def _figures(self, *roles: str) -> dict[str, tree.Expression]:
        return {role: cell.value for role in roles if (cell := self._one(role))}

    def _repair(self) -> Cell | None:
        """A mean down time holds the time to repair, and the wait for it."""
        down, repair = self._one("mdt"), self._one("repair", "mttr") or self._one("mrt")
        time = _direct(repair) if repair else None
        if down and repair and isinstance(time, tree.Number) and (down.number or inf) < time.value:
            raise self._contradiction(repair, [down])
        return down or repair

    def _wearing(self) -> tree.Expression:
        life = self._call("weibull", self._figures("scale", "shape"))
        if repair := self._repair():
            age = self._one("age")
            if age and not is_zero(age.value):
                hint = f"the long run is that of a new part, so add {age.column.option(IGNORE)}"
                raise ModelError("a part with an age cannot also be repaired", self._at, hint)
            upkeep = self._figures("replace_at", "replace_time")
            return self._call("repairable", {"life": life, "mttr": _direct(repair)} | upkeep)
        age = self._one("age")
        return self._call("aged", {"life": life, "age": age.value}) if age else life

    def _safe_rate(
        self, hidden: tree.Expression, dangerous: tree.Expression
    ) -> dict[str, tree.Expression]:
        """As it is stated, or else from the safe failure fraction."""
        if rates := self._take("lambda_s") or self._take(*SAFE_RATES):
            return {"lambda_s": _sum([cell.value for cell in rates])}
        share = self._one("sff")
        if share is None or share.number == 1:
            return {}
        rate = arithmetic(arithmetic(hidden, "/", complement(share.value)), "-", dangerous)
        if isinstance(rate, tree.Number) and rate.value < 0:  # by rounding, if there are none
            least = complement(arithmetic(hidden, "/", dangerous))
            self._agree(share, self._take(*DANGEROUS_RATES), share.value, least)
            rate = tree.zero(self._at)
        return {"lambda_s": rate}

    def _of_rate(self, pieces: Fraction) -> tree.Expression:
        repair = self._repair()
        cycle = self._one("mtbf") if repair and self._has("rate", "mttf", "afr") else None
        life = self._one(*(x for x in RATES if x != "mtbf" or not cycle))
        if total := self._one("total"):
            piece = arithmetic(total.value, "/", tree.Number(self._at, pieces or Fraction(1)))
            if life and pieces:
                self._agree(total, [life], piece, _direct(life))
            life = life or total._replace(value=piece)
        assert life is not None
        rate = _direct(life)
        if cycle and repair and not is_zero(rate):  # between failures, there may be a repair too
            whole = arithmetic(_reciprocal(rate), "+", _direct(repair))
            self._agree(cycle, [life], cycle.value, _reciprocal(rate), whole)
        if self._has("interval"):
            return data_sheet(self._at, {"lambda_du": rate} | self._tests(repair))
        figures = {"mttf" if life.column.role in _INVERSES else "rate": life.value}
        if repair is None:
            return self._call("exponential", figures)
        if outage := self._one("availability", "unavailability"):
            ratio = product(rate, _direct(repair))
            exact = arithmetic(ratio, "/", _sum([tree.Number(self._at, Fraction(1)), ratio]))
            self._agree(outage, [life, repair], _direct(outage), exact, ratio)
        figures["repair" if repair.column.role == "repair" else "mttr"] = repair.value
        return self._call("repairable", figures)

    def _of_outage_rate(self) -> tree.Expression:
        outage, repair = self._one("availability", "unavailability"), self._repair()
        assert outage is not None
        assert repair is not None
        down, time = _direct(outage), _direct(repair)
        if outage.number is None or is_zero(cycle := product(complement(down), time)):
            return tree.Call(self._at, "fails", (down,))
        return self._call("repairable", {"rate": arithmetic(down, "/", cycle), "mttr": time})

    def _tests(self, repair: Cell | None) -> dict[str, tree.Expression]:
        figures = self._figures("interval", "mrt", "coverage", "overhaul")
        return figures | {"mttr": _direct(repair)} if repair else figures

    def _device(self) -> tree.Expression:
        """Any two of the dangerous rates and the diagnostic coverage give the others."""
        hidden, found, whole, share = map(self._one, ("lambda_du", "lambda_dd", "lambda_d", "dc"))
        self._take(*RATES, "total")  # a total rate holds the safe failures too
        if hidden and found:
            undetected, detected = hidden.value, found.value
        elif whole and hidden:
            undetected, detected = hidden.value, arithmetic(whole.value, "-", hidden.value)
        elif whole and (part := found or share):
            detected = part.value if found else product(part.value, whole.value)
            undetected = arithmetic(whole.value, "-", detected)
        elif hidden and share and share.number != 1:
            undetected = hidden.value
            detected = arithmetic(product(share.value, undetected), "/", complement(share.value))
        else:
            only = hidden or whole
            assert only is not None
            undetected, detected = only.value, tree.zero(self._at)
        both, stated = arithmetic(undetected, "+", detected), [x for x in (hidden, found) if x]
        if whole and hidden and found:
            self._agree(whole, stated, whole.value, both)
        if share and (whole or found) and stated and not is_zero(both):
            self._agree(share, stated, share.value, arithmetic(detected, "/", both))
        repair = self._repair()
        if not (hidden or found or share or self._has("interval")):  # a plain rate after all
            figures = {"mttr": _direct(repair)} if repair else {}
            return self._call("repairable" if repair else "exponential", {"rate": both} | figures)
        figures = {"lambda_du": undetected} | self._figures("beta", "beta_d")
        figures |= self._safe_rate(undetected, both)
        if found or not is_zero(detected):
            figures["lambda_dd"] = detected
        if repair and repair.column.role == "mrt" and not is_zero(detected):
            repair = None  # the time to restore after a detected failure is another
        return data_sheet(self._at, figures | self._tests(repair))


def _direct(cell: Cell) -> tree.Expression:
    """As a rate of failure, a time to repair, or a probability of failure."""
    if cell.column.role in ("reliability", "availability"):
        return complement(cell.value)
    return _reciprocal(cell.value) if cell.column.role in _INVERSES else cell.value


def _relative_rounding(cell: Cell) -> Fraction:
    if not cell.number or cell.column.role in CHANCES:
        return Fraction(0)
    return cell.rounding / cell.number


def scaled(law: tree.Expression, factor: Fraction) -> tree.Expression | None:
    """With so many times its rates of failure, if it has constant ones."""
    rates = _rates(law)
    if rates is None:
        return None
    times = tree.Number(law.position, factor)
    return _with(law, {k: product(x, times) if k in _RATE_KEYS else x for k, x in rates.items()})


def summed(modes: Sequence[tree.Expression]) -> tree.Expression | None:
    """The law of a part that fails in any of these ways, if their rates can be added.

    Its time to repair is the mean over all its failures.
    """
    rows = [x for mode in modes if (x := _rates(mode)) is not None]
    if len(rows) < len(modes) or len({frozenset(x) - {"lambda_dd", "lambda_s"} for x in rows}) > 1:
        return None
    figures = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row[key] for row in rows if key in row]
        if key in _RATE_KEYS:
            figures[key] = _sum(values)
        elif all(isinstance(x, tree.Number) and x[1:] == values[0][1:] for x in values):
            figures[key] = values[0]
        elif key == "mttr" and "rate" in figures and not is_zero(figures["rate"]):
            downtime = _sum([product(row["rate"], row[key]) for row in rows])
            figures[key] = arithmetic(downtime, "/", figures["rate"])
        else:
            return None
    return _with(modes[0], figures)


def _rates(law: tree.Expression) -> dict[str, tree.Expression] | None:
    if (figures := figures_of(law)) is not None:
        return figures
    if not isinstance(law, tree.Call) or law.name not in ("exponential", "repairable"):
        return None
    if law.arguments or "life" in dict(law.keywords):
        return None
    direct = {"mttf": "rate", "repair": "mttr"}
    return {direct.get(k, k): _reciprocal(x) if k in direct else x for k, x in law.keywords}


def _with(law: tree.Expression, figures: dict[str, tree.Expression]) -> tree.Expression:
    assert isinstance(law, tree.Call)
    return law._replace(keywords=tuple(figures.items()))


def _sum(values: Sequence[tree.Expression]) -> tree.Expression:
    return reduce(lambda total, value: arithmetic(total, "+", value), values)


def _reciprocal(value: tree.Expression) -> tree.Expression:
    return arithmetic(tree.Number(value.position, Fraction(1)), "/", value)
