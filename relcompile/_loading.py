"""Turning any kind of input into statements, and values given in Python into settings."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from . import _files, _limits
from ._errors import ModelError, Source, warn
from ._laws.catalogue import Chance, as_law
from ._laws.terms import TIME, Term, apply
from ._model.blocks import Model
from ._model.settings import Setting, build, with_settings
from ._readers.frames import is_frame, table_of_frame
from ._readers.graphs.formats import ENDINGS, read_graph, reader_by_content
from ._readers.graphs.summary import reading_of
from ._readers.tables import TIME_HEADINGS, Table, read_table
from ._syntax import tree
from ._syntax.graph import Graph, GraphOptions, node_key
from ._syntax.parser import parse, parse_expression
from ._syntax.reading import Reading
from ._values import Interval, Vague

GRAPH_SYSTEM = "network"
_XML_ENDINGS = (".xml", ".opsa", ".mef")
_STATEMENT = re.compile(r"^\s*(param|component|block|system|structure|network|import)\s", re.M)
FAILING = re.compile(r"fails\((.+)\)")  # the name of an array of q, as sweeps take it


class Question(NamedTuple):
    """What to ask of a bare graph, and how to read it. The nodes are names."""

    links: object = None
    nodes: object = None
    terminals: Sequence[str] = ()
    sources: Sequence[str] = ()
    sources_with: Sequence[str] = ()
    poles: Sequence[str] = ()
    options: GraphOptions = GraphOptions()


class GraphError(ModelError):
    """The graph was read, as `reading` tells, but the question does not suit it."""

    reading: Reading


def load_files(paths: Sequence[Path], settings: Sequence[Setting], question: Question) -> Model:
    first = paths[0]
    ending = first.suffix.lower()
    is_xml = ending in _XML_ENDINGS
    is_graph = ending in ENDINGS or (is_xml and reader_by_content(first) in ("graphml", "gexf"))
    if len(paths) > 1 and (is_graph or not is_xml):
        hint = "to join .rel files, use import"
        raise ModelError("only an Open-PSA model can be spread over several files", hint=hint)
    if is_graph:
        return load_graph(read_graph(first, None, question.options), settings, question)
    if ending != ".rel" and not is_xml:
        return _load_other(first, settings, question)
    if question != Question():
        hint = "a model says these things itself"
        raise ModelError(
            f"links, nodes and terminals go with a graph file, not {first.name}", hint=hint
        )
    if is_xml:
        return _load_fault_trees(paths, settings)
    return load_text(_files.read_text(first, None, _limits.MODEL_BYTES), first.parent, settings)


def _load_other(path: Path, settings: Sequence[Setting], question: Question) -> Model:
    """A model in the language may have any ending. What does not start as one is refused."""
    _files.read_head(path, 0)
    hint = f"the known endings are .rel, .xml (Open-PSA), {', '.join(ENDINGS)}"
    unknown = ModelError(f"cannot tell the format of {path.name}", hint=hint)
    if question != Question():
        raise unknown
    try:
        source = _files.read_text(path, None, _limits.MODEL_BYTES)
    except ModelError:
        raise unknown from None
    try:
        statements = parse(source)
    except ModelError:
        if _STATEMENT.search(source.text):
            raise
        raise unknown from None
    return build(statements, path.parent, settings)


def _load_fault_trees(paths: Sequence[Path], settings: Sequence[Setting]) -> Model:
    from ._readers import openpsa

    switches = {s.pattern: s.value for s in settings if not isinstance(s.value, Term)}
    statements, houses, reading = openpsa.read(paths, switches)
    settings = [setting for setting in settings if setting.pattern not in houses]
    model = build(statements, paths[0].parent, settings)
    if any(isinstance(s.value, tree.Number) and s.pattern not in model.params for s in settings):
        warn("a plain value is the chance that an event does not occur; write fails(q) for its own")
    return replace(model, notes=reading.assumed, origin="fault tree", readings=(reading,))


def load_text(source: Source, folder: Path, settings: Sequence[Setting]) -> Model:
    if len(source.text) > _limits.MODEL_BYTES:
        raise _limits.exceeded("the length of the text", _limits.MODEL_BYTES, source.at_line(None))
    return build(parse(source), folder, settings)


def load_graph(graph: Graph, settings: Sequence[Setting], question: Question) -> Model:
    try:
        return _ask_of_graph(graph, settings, question)
    except ModelError as error:
        told = GraphError(*error.args)
        told.reading = reading_of(graph)
        raise told from None


def _ask_of_graph(graph: Graph, settings: Sequence[Setting], question: Question) -> Model:
    """The network has no name, so that its parts go by the file's own ids."""
    at = graph.source.at_line(None)

    network_name = tree.name(at, "")

    def nodes(names: Iterable[str]) -> list[tree.Expression]:
        known = {*graph.nodes, *(label for node in graph.nodes.values() for label in node.labels)}
        known |= set(map(node_key, known))
        listed = [x for name in names for x in _split_list(name, known)]
        return [tree.Text(at, name) for name in listed if name]

    sources = nodes(question.sources)
    if question.sources_with:
        wanted = (tree.Text(at, x) for name in question.sources_with for x in name.split(","))
        sources.append(tree.Call(at, "nodes_with", (network_name, *wanted)))
    has_sources = bool(question.sources or question.sources_with)
    if question.poles and (question.terminals or has_sources):
        raise ModelError("give poles, or terminals and sources, but not both")
    asked = "states" if question.poles else "reaches" if has_sources else "connected"
    lists = [tree.Items(at, tuple(sources))] if has_sources else []
    if ends := question.poles or question.terminals:
        lists.append(tree.Items(at, tuple(nodes(ends))))
    if not has_sources and any(link.one_way for link in graph.links):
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
    call = tree.Call(at, asked, (network_name, *lists))
    network = tree.Network(at, "", (), graph, question.options, tuple(body))
    system = tree.Define("system", tree.name(at, GRAPH_SYSTEM), call)
    model = replace(build([network, system], Path(), []), origin="graph")
    given = {
        part.name: law
        for kind, law in lifetimes.items()
        for part in model.parts
        if part.name.startswith("node.") == (kind == "nodes")
    }
    return with_settings(model, [*settings_from(given, None), *settings])


def _split_list(text: str, known: Collection[str]) -> list[str]:
    """`a,b` is two nodes, unless the graph has one of that name."""
    name = text.partition(":")[2] if text.startswith(("id:", "label:")) else text
    for spelling in (text, " ".join(text.split()), text.replace(", ", ",")):
        if node_key(spelling) in known:
            return [spelling]
    return [text] if name in known else [piece.strip() for piece in text.split(",")]


def settings_of_table(table: Table, folder: Path) -> tuple[list[Setting], Reading]:
    from ._readers.values import read_values

    values = read_values(table)
    return [Setting(*row, folder, values.are_laws) for row in values.rows], values.reading


def _curve(name: str, frame: Any) -> tree.Expression:
    from ._readers.curves import read_curve

    at = Source(f"<{name}>").at_line(None)
    points = read_curve(table_of_frame(frame), None, at)
    knots = (tree.Items(row, (tree.Number(row, t), tree.Number(row, x))) for t, x, row in points)
    return tree.Call(at, "curve", tuple(knots))


def _is_curve(value: Any) -> bool:
    """A DataFrame with a column of times. Any other stands for an array."""
    headings = (*value.columns, *value.index.names) if is_frame(value) else ()
    return any(str(heading).casefold() in TIME_HEADINGS for heading in headings)


def _table_of_values(values: Any) -> Table | None:
    """A DataFrame with a row for each name. One with a column for each is a mapping."""
    from ._readers.values import has_values

    has_text = any(dtype.kind == "O" for dtype in (*values.dtypes, values.index.dtype))
    table = table_of_frame(values) if has_text else None
    if table is not None and (has_values(table) or values.dtypes.iloc[0].kind == "O"):
        return table
    return None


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
    if isinstance(values, PathLike):
        return settings_of_table(read_table(Path(values), None), Path(values).parent)[0]
    if is_frame(values) and (table := _table_of_values(values)):
        return settings_of_table(table, Path())[0]
    if values is not None and not hasattr(values, "items"):
        raise ModelError(
            "values must map names to values", hint='write {"pump": 0.9}; a time is t=...'
        )
    settings = []
    for name, value in () if values is None else values.items():
        given: tree.Expression | Term
        if is_distribution(value):
            if getattr(value.sf(1.0), "ndim", 0):
                raise ModelError(f"the distribution of {name} has arrays as its parameters")
            sides = (Term("distribution", (TIME,), (value, method)) for method in ("sf", "cdf"))
            given = as_law(Chance(*sides), ())
        elif _is_curve(value):
            given = _curve(str(name), value)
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
