"""The options that every command takes, and the making of a command."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from .guard import guarded
from .parameters import SIZE
from .session import Session

_LISTS = ("--terminals", "--sources", "--sources-with", "--poles")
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


_OPTIONS = {
    "files": click.argument(
        "files", metavar="MODEL...", nargs=-1, required=True, type=click.Path(path_type=Path)
    ),
    "chosen": click.option(
        "--system",
        "chosen",
        metavar="NAME",
        multiple=True,
        help="A system or named block. [default: all systems]",
    ),
    "as_json": click.option("--json", "as_json", is_flag=True, help="Print JSON, keyed by system."),
    "sets": click.option(
        "--set",
        "sets",
        metavar="NAME=VALUE",
        multiple=True,
        help="Set a param or part; * is a wildcard, and later ones win.",
    ),
    "tables": click.option(
        "--values",
        "tables",
        metavar="FILE",
        multiple=True,
        type=click.Path(path_type=Path),
        help="Settings from CSV or xlsx.",
    ),
    "given": click.option(
        "--given",
        metavar="NAME=STATE",
        multiple=True,
        help="On the condition that a part or block has failed, or works.",
    ),
    "links": click.option("--links", metavar="LAW", help="For a graph file: the law of each link."),
    "nodes": click.option("--nodes", metavar="LAW", help="For a graph file: the law of each node."),
    "terminals": click.option(
        "--terminals",
        metavar="NODE...",
        multiple=True,
        help="The nodes to be joined or reached. [default: all]",
    ),
    "sources": click.option(
        "--sources",
        metavar="NODE...",
        multiple=True,
        help="Each terminal must be reached from one of these.",
    ),
    "sources_with": click.option(
        "--sources-with",
        metavar="ATTRIBUTE...",
        multiple=True,
        help="The nodes with any of these attributes are sources.",
    ),
    "poles": click.option(
        "--poles", metavar="NODE...", multiple=True, help="Ask for the state vector of these nodes."
    ),
    "supply": click.option(
        "--supply", is_flag=True, help="Ask for the supply of every node from the sources."
    ),
    "weight": click.option(
        "--weight", metavar="ATTRIBUTE", help="With --supply: each node's demand or customers."
    ),
    "undirected": click.option(
        "--undirected", is_flag=True, help="Take a graph file's links as two-way."
    ),
    "paired": click.option(
        "--paired", is_flag=True, help="Take two opposite links for one two-way link."
    ),
    "as_operated": click.option(
        "--as-operated",
        is_flag=True,
        help="EPANET: leave closed links out, and make pumps and check valves one-way.",
    ),
    "ends": click.option(
        "--ends", metavar="FROM TO", nargs=2, help="The columns that hold a link's ends."
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="The code page of files that are not Unicode."
    ),
    "method": click.option(
        "--method",
        type=click.Choice(("auto", "frontier", "poles")),
        help="How to solve networks. [default: auto]",
    ),
    "minimise": click.option(
        "--minimise", is_flag=True, help="Sift each BDD, for the smallest code."
    ),
    "max_memory": click.option(
        "--max-memory", type=SIZE, help="Such as 500MB or 8GB. [default: 70% of the machine's]"
    ),
    "timeout": click.option(
        "--timeout",
        metavar="SECONDS",
        type=click.FloatRange(0, min_open=True),
        help="Stop with exit status 3.",
    ),
    "threads": click.option(
        "--threads", metavar="N", type=click.IntRange(1, 1024), help="[default: all cores]"
    ),
}


def command(
    name: str, *, own_method: bool = False, solves: bool = True
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command of a function that takes a Session and its own options."""

    def decorate(function: Callable[..., None]) -> click.Command:
        shared = dict(_OPTIONS)
        if own_method:
            del shared["method"]

        @wraps(function)
        def run(**options: Any) -> None:
            common = {key: options.pop(key) for key in shared}
            with guarded(**{key: common.pop(key) for key in _LIMITS}):
                for key in () if solves else ("method", "minimise"):
                    if common[key]:
                        raise click.UsageError(
                            f"--{key} has no effect on {name}, which builds no circuit"
                        )
                function(Session.of(**common), **options)

        own = vars(run).pop("__click_params__", [])
        for option in reversed(shared.values()):
            option(run)
        vars(run)["__click_params__"] += own  # so that help lists them first
        return click.command(name, cls=_Command)(run)

    return decorate
