"""What is asked of a formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .._base.errors import ModelError, clash
from .._base.errors.wording import option

FORMS = ("factored", "expanded", "disjoint", "odds", "power", "counts", "signature")
EQUAL_FORMS = FORMS[4:]
MEASURES = ("mttf", "availability", "frequency")


@dataclass(frozen=True)
class Request:
    form: str | None = None
    equal: bool = False
    unreliability: bool = False
    leading: int | None = None  # so many of the lowest orders in q
    by_type: bool = False
    groups: Mapping[str, str] = field(default_factory=dict)  # from a pattern to a symbol
    laws: bool = False
    of: str | None = None  # a measure, in place of the reliability

    @property
    def is_equal(self) -> bool:
        return self.equal or self.form in EQUAL_FORMS

    def refuse(self, beside: str, reason: str, *allowed: str) -> None:
        """Every option that is given and not allowed."""
        for name, value in vars(self).items():
            if value and name not in allowed:
                flag = "--group" if name == "groups" else "--" + name.replace("_", "-")
                raise clash(option(flag), beside, reason)

    def settled(self) -> Request:
        """With its form chosen. Options that would not both count are refused."""
        if self.leading is not None and (self.leading < 1 or (self.laws and not self.of)):
            raise ModelError("the leading terms are one or more orders in q, without laws")
        if self.of:
            return self._of_a_measure(self.of)
        form = self.form or ("power" if self.equal else "factored")
        if form == "survival":
            hint = "ask for survival_signature()"
            raise ModelError("a survival signature is a table, and no formula", hint=hint)
        if form not in FORMS:
            raise ModelError(f"unknown form {form}", hint=f"choose from {', '.join(FORMS)}")
        if self.leading is not None and self.form not in (None, "expanded", "power"):
            raise clash(option("--leading"), option("--form", form), "the terms are expanded")
        self.require_one_naming()
        return replace(self, form=form)

    def require_one_naming(self) -> None:
        naming = option("--group") if self.groups else option("--by-type")
        if (self.groups or self.by_type) and self.is_equal:
            equal = option("--equal") if self.equal else option("--form", self.form)
            hint = f"for several types of part, ask for {option('--form', 'survival')}"
            reason = "every part then has the symbol p"
            raise clash(naming, equal, reason, hint if self.form == "signature" else None)
        if (self.groups or self.by_type) and self.laws:
            raise clash(naming, option("--laws"), "laws take the place of the parts' symbols")

    def _of_a_measure(self, of: str) -> Request:
        if of not in MEASURES:
            hint = f"choose from {', '.join(MEASURES)}"
            raise ModelError(f"there is no formula of {of}", hint=hint)
        sides = ["unreliability"] if of == "availability" else []
        reason = "that is a formula in the params"
        self.refuse(option("--of", of), reason, "of", "laws", "leading", *sides)
        return self
