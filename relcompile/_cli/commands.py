"""The options that every command takes, and the making of a command."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from .collecting import leave_to_the_exit
from .guard import guarded
from .parameters import SIZE
from .session import Session

_LISTS = ("--terminals", "--sources", "--sources-with", "--poles")
_OF_EVERY_SYSTEM = ("check", "convert", "eval")  # also beside a total
_LIMITS = ("max_memory", "timeout", "threads")


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Lets a list of nodes follow its option, and notes the order of --set and --values."""
        spread: list[str] = []
        listing = None
        has_model = False
        for earlier, previous, arg in zip(["", "", *args], ["", *args], args, strict=False):
            if arg.startswith("-") and not arg[1:].isdigit():
                listing = arg if arg in _LISTS else None
            elif listing and previous != listing and (has_model or not Path(arg).is_file()):
                spread.append(listing)
            elif not previous.startswith("-") and earlier != "--ends":
                has_model = True
            spread.append(arg)
        kinds = (arg.partition("=")[0] for arg in args)
        ctx.meta["settings"] = [kind for kind in kinds if kind in ("--set", "--values")]
        return super().parse_args(ctx, spread)


def _pair(text: str) -> tuple[str, str]:
    heading, _, value = text.rpartition("=")
    if not heading.strip():
        raise ValueError(f"expected a heading, = and what follows it, not {text}")
    return heading.strip(), value.strip()


def _flag(name: str, help: str) -> click.Option:
    return click.Option(name.split(), is_flag=True, help=help)


def _single(name: str, metavar: str | None, help: str, **more: Any) -> click.Option:
    """After the option, `name` may give the argument that it is passed as."""
    return click.Option(name.split(), metavar=metavar, help=help, **more)


_repeated = partial(_single, multiple=True)
_PATH = click.Path(path_type=Path)
_METHOD = click.Choice(("auto", "frontier", "poles"))
_SECONDS = click.FloatRange(0, min_open=True)
_SHARED = (
    click.Argument(["files"], metavar="MODEL...", nargs=-1, required=True, type=_PATH),
    _repeated("--system chosen", "NAME", "A system or named block. [default: all systems]"),
    _flag("--json as_json", "Print JSON, keyed by system."),
    _repeated(
        "--set sets", "NAME=VALUE", "Set a param or part; * is a wildcard, and later ones win."
    ),
    _repeated("--values tables", "FILE", "Settings from CSV or xlsx.", type=_PATH),
    _repeated(
        "--given", "NAME=STATE", "On the condition that a part or block has failed, or works."
    ),
    _flag("--separate", "Each Open-PSA file is a model with its own values."),
    _single("--frequencies", "FILE", "A table of initiating events and their frequencies."),
    _repeated(
        "--total", "PATTERN", "Add the system total: the sum of the INITIATOR.SEQUENCE that match."
    ),
    _single("--links", "LAW", "For a graph file: the law of each link."),
    _single("--nodes", "LAW", "For a graph file: the law of each node."),
    _repeated("--terminals", "NODE...", "The nodes to be joined or reached. [default: all]"),
    _repeated("--sources", "NODE...", "Each terminal must be reached from one of these."),
    _repeated(
        "--sources-with", "ATTRIBUTE...", "The nodes with any of these attributes are sources."
    ),
    _repeated("--poles", "NODE...", "Ask for the state vector of these nodes."),
    _flag("--supply", "Ask for the supply of every node from the sources."),
    _single("--weight", "ATTRIBUTE", "With --supply: each node's demand or customers."),
    _flag("--undirected", "Take a graph file's links as two-way."),
    _flag("--paired", "Take two opposite links for one two-way link."),
    _flag(
        "--as-operated",
        "Leave closed links out, and make pumps and check valves one-way. [default]",
    ),
    _flag(
        "--as-written", "Count each link of a graph file on its own, whatever its status or kind."
    ),
    _single("--ends", "FROM TO", "The columns that hold a link's ends.", nargs=2),
    _single("--encoding", "NAME", "The code page of files that are not Unicode."),
    _repeated("--sheet", "NAME", "The sheet of a workbook to read."),
    _repeated(
        "--column columns",
        "HEADING=ROLE",
        "What a column holds: name, rate, mttf, mttr and so on, or ignore.",
        type=_pair,
    ),
    _repeated("--where", "COLUMN=VALUE", "Only the rows or links with this value.", type=_pair),
    _single("--method", None, "How to solve networks. [default: auto]", type=_METHOD),
    _flag("--minimise", "Sift each BDD, for the smallest code."),
    _single(
        "--max-memory", None, "Such as 500MB or 8GB. [default: 70% of the machine's]", type=SIZE
    ),
    _single("--timeout", "SECONDS", "Stop with exit status 3.", type=_SECONDS),
    _single("--threads", "N", "[default: all cores]", type=click.IntRange(1, 1024)),
)


def command(
    name: str, *, own_method: bool = False, solves: bool = True
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command of a function that takes a Session and its own options."""

    def decorate(function: Callable[..., None]) -> click.Command:
        shared = {x.name: x for x in _SHARED if x.name and not (own_method and x.name == "method")}

        @wraps(function)
        def run(**options: Any) -> None:
            common = {key: options.pop(key) for key in shared}
            with guarded(**{key: common.pop(key) for key in _LIMITS}):
                for key in () if solves else ("method", "minimise"):
                    if common[key]:
                        raise click.UsageError(
                            f"--{key} has no effect on {name}, which builds no circuit"
                        )
                if common["total"] and (name not in _OF_EVERY_SYSTEM or options.get("plot")):
                    common["chosen"] = common["chosen"] or ["total"]
                session = Session.of(**common)
                function(session, **options)
                leave_to_the_exit(session)

        made = click.command(name, cls=_Command)(run)
        made.params += shared.values()  # so that help lists its own first
        return made

    return decorate
