"""Turning any kind of input into statements, and values given in Python into settings."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from . import _files, _limits
from ._errors import ModelError, Source, warn
from ._laws.catalogue import Chance, as_law
from ._laws.terms import TIME, Term, apply
from ._model.blocks import Model
from ._model.settings import Setting, build, with_settings
from ._readers.graphs import READERS, read_graph
from ._syntax import tree
from ._syntax.graph import Graph
from ._syntax.parser import parse, parse_expression
from ._values import Interval, Vague

GRAPH_SYSTEM = "network"
FAILING = re.compile(r"fails\((.+)\)")  # the name of an array of q, as sweeps take it


class Question(NamedTuple):
    """What to ask of a bare graph. The nodes are names."""

    links: object = None
    nodes: object = None
    terminals: Sequence[str] = ()
    sources: Sequence[str] = ()
    poles: Sequence[str] = ()
    undirected: bool = False


def load_files(paths: Sequence[Path], settings: Sequence[Setting], question: Question) -> Model:
    first = paths[0]
    is_xml = first.suffix.lower() in (".xml", ".opsa", ".mef")
    is_graph = first.suffix.lower() in READERS or (is_xml and _is_graphml(first))
    if len(paths) > 1 and (is_graph or not is_xml):
        hint = "to join .rel files, use import"
        raise ModelError("only an Open-PSA model can be spread over several files", hint=hint)
    if is_graph:
        return load_graph(read_graph(first, None), settings, question)
    if question != Question():
        hint = "a model says these things itself"
        raise ModelError(
            f"links, nodes and terminals go with a graph file, not {first.name}", hint=hint
        )
    if not is_xml:
        return load_text(_files.read_text(first, None, _limits.MODEL_BYTES), first.parent, settings)

    from ._readers import openpsa

    switches = {s.pattern: s.value for s in settings if not isinstance(s.value, Term)}
    statements, notes, houses = openpsa.read(paths, switches)
    settings = [setting for setting in settings if setting.pattern not in houses]
    model = replace(
        build(statements, first.parent, settings), notes=tuple(notes), origin="fault tree"
    )
    if any(isinstance(s.value, tree.Number) and s.pattern not in model.params for s in settings):
        warn("a plain value is the chance that an event does not occur; write fails(q) for its own")
    return model


def _is_graphml(path: Path) -> bool:
    head = _files.read_head(path, 4000).replace(b"\0", b"")
    return re.search(rb"<(\w+:)?graphml\b", head) is not None


def load_text(source: Source, folder: Path, settings: Sequence[Setting]) -> Model:
    if len(source.text) > _limits.MODEL_BYTES:
        raise _limits.exceeded("the length of the text", _limits.MODEL_BYTES, source.at_line(None))
    return build(parse(source), folder, settings)


def load_graph(graph: Graph, settings: Sequence[Setting], question: Question) -> Model:
    """The network has no name, so that its parts go by the file's own ids."""
    at = graph.source.at_line(None)

    def nodes(names: Iterable[str]) -> tree.Items:
        known = {*graph.nodes, *(node.label for node in graph.nodes.values())}
        listed = (x for name in names for x in ([name] if name in known else name.split(",")))
        return tree.Items(at, tuple(tree.Text(at, name.strip()) for name in listed if name.strip()))

    if question.poles and (question.terminals or question.sources):
        raise ModelError("give poles, or terminals and sources, but not both")
    asked, lists = "connected", [question.terminals]
    if question.poles:
        asked, lists = "states", [question.poles]
    elif question.sources:
        asked, lists = "reaches", [question.sources, question.terminals]
    elif not question.undirected and any(link.one_way for link in graph.links):
        hint = "add --undirected if they work both ways, or ask what --sources reach"
        raise ModelError("this graph has one-way links", at, hint)
    laws = {"links": question.links, "nodes": question.nodes}
    for kind, law in laws.items():
        items = graph.links if kind == "links" else graph.nodes.values()
        name = re.sub(r"attribute\((.*)\)", r"\1", law) if isinstance(law, str) else ""
        if name[:1].isalpha() and any(name in item.attributes for item in items):
            raise ModelError(f"{law} is no law", hint=f'write attribute("{name}")')
    lifetimes = {kind: law for kind, law in laws.items() if is_distribution(law)}
    laws |= dict.fromkeys(lifetimes, 0.5)  # for now: a distribution has no syntax
    body = [
        tree.Default(at, kind, expression(kind, x)) for kind, x in laws.items() if x is not None
    ]
    call = tree.Call(at, asked, (tree.name(at, ""), *(nodes(each) for each in lists if each)))
    network = tree.Network(at, "", (), graph, question.undirected, tuple(body))
    system = tree.Define("system", tree.name(at, GRAPH_SYSTEM), call)
    model = replace(build([network, system], Path(), []), origin="graph")
    given = {
        part.name: law
        for kind, law in lifetimes.items()
        for part in model.parts
        if part.name.startswith("node.") == (kind == "nodes")
    }
    return with_settings(model, [*settings_from(given, None), *settings])


def expression(name: str, value: Any) -> tree.Expression:
    """A value from Python as an expression. A float stands for the decimal that it prints as."""
    at = Source(f"<{name}>").at_line(None)
    if isinstance(value, str):
        return parse_expression(Source(f"<{name}>", value))
    if isinstance(value, Interval):
        return tree.Call(at, "interval", tuple(expression(name, x) for x in value))
    if isinstance(value, Vague):
        grades = tree.Items(at, tuple(expression(name, x) for x in value.grades))
        return tree.Call(at, "vague", (*(expression(name, x) for x in value.triangle), grades))
    if isinstance(value, numbers.Rational):
        return tree.Number(at, Fraction(int(value.numerator), int(value.denominator)))
    try:
        return tree.Number(
            at, Fraction(value if isinstance(value, Decimal) else repr(float(value)))
        )
    except (TypeError, ValueError, OverflowError):
        hint = 'give a number, an array, an Interval, or a law as text such as "exponential(1e-4)"'
        raise ModelError(f"{name} cannot be {repr(value)[:60]}", hint=hint) from None


def is_distribution(value: object) -> bool:
    return hasattr(value, "sf") and hasattr(value, "cdf")


def settings_from(
    values: Mapping[str, Any] | None, arrays: dict[Term, Any] | None
) -> list[Setting]:
    """Each array becomes a variable and is put in `arrays`; without that, arrays are refused."""
    if values is not None and not hasattr(values, "items"):
        raise ModelError(
            "values must map names to values", hint='write {"pump": 0.9}; a time is t=...'
        )
    settings = []
    for name, value in (values or {}).items():
        given: tree.Expression | Term
        if is_distribution(value):
            if getattr(value.sf(1.0), "ndim", 0):
                raise ModelError(f"the distribution of {name} has arrays as its parameters")
            sides = (Term("distribution", (TIME,), (value, method)) for method in ("sf", "cdf"))
            given = as_law(Chance(*sides), ())
        elif arrays is not None and (
            isinstance(value, list | tuple) or getattr(value, "shape", None)
        ):
            given = Term("array", (), len(arrays))
            arrays[given] = value
            if failing := FAILING.fullmatch(str(name)):
                name, given = failing[1], apply("fails", given)
        else:
            given = expression(str(name), value)
        settings.append(Setting(str(name), given, None))
    return settings
