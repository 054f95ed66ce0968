"""What an entry in the table of measures states, and what its calculation is given."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any, Literal, NamedTuple, TypeAlias

from .._base.errors.wording import option
from .._base.records import record
from .._measures.subject import Need, Subject

Figures: TypeAlias = dict[str, Any]  # by their keys in JSON
TableRows: TypeAlias = list[tuple[str, object]]


class Key(NamedTuple):
    name: str  # in JSON. A dot leads into a nested one, as in the columns of a sweep.
    meaning: str
    unit: int = 0  # the power of time in it
    label: str | None = None  # in a table, if not its name
    suffix: str = ""  # after its value there
    is_column: bool = True  # of a sweep


@record()
class Query:
    """What is asked of one system. The calculations add to its figures and its notes."""

    subject: Subject
    asked: Mapping[str, Any]  # the argument of each measure, by its name
    exact: bool = False
    blocks: bool = False  # add the named blocks inside the system
    cuts: int | None = None  # through a vague result
    seed: int | None = None
    tolerance: float | None = None
    scheduler: str | None = None
    once: bool = True  # no later query needs the circuit, so it need not be stored
    figures: Figures = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@record(kw_only=True)
class Measure:
    """An option of `evaluate` and `sweep`, and of their commands.

    Attributes:
        name: Its keyword. The command line's option is the same, with hyphens.
        help: What it adds.
        argument: "flag", "number" or "period".

    Example:
        >>> import relcompile
        >>> [each.name for each in relcompile.measures() if each.argument == "period"]
        ['minimum', 'mean']
    """

    name: str
    help: str
    argument: Literal["flag", "number", "period"] = "flag"
    noun: str  # for messages: "the {noun} needs a time"
    keys: tuple[Key, ...]
    needs: tuple[Need, ...] = ()
    compute: Callable[[Query, Any], Figures]  # from the query, and the measure's argument
    of_supply: Callable[[Query, Any], Figures] | None = None  # the same for each node
    rows: Callable[[Figures, str | None], TableRows] | None = None  # if not one for each key
    at_a_time: bool = False  # or else it is of a period, or of the whole of time
    may_simulate: bool = False
    follows_lower_bound: bool = False  # of uncertain parts, and so gives no range
    can_be_estimated: bool = False
    can_be_bounded: bool = False  # with a pruned circuit

    @property
    def option(self) -> str:
        """Its name in a message."""
        return option("--" + self.name.replace("_", "-"))
