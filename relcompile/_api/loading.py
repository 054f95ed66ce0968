"""The ways to get a Model."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from .._base.errors import ModelError, Source, warn
from .._base.errors.wording import option
from .._base.files import FileOptions, reading_as, tidy
from .._base.values.foreign import BooleanExpression, DataFrame, NetworkXGraph
from .._compiler.plan.planner import Options
from .._evaluation.given import Values, settings_from
from .._formula import eda
from .._frontend.model import blocks
from .._frontend.model.routes import cut_off
from .._frontend.readers.graphs import edge_list
from .._frontend.readers.graphs.links import interpret
from .._frontend.readers.graphs.networkx_graph import convert
from .._frontend.readers.tables.frames import is_frame, table_of_frame
from .._frontend.syntax.graph import GraphOptions, node_name
from .building import Block, build
from .model import Model
from .origin import Origin
from .sources import GRAPH_SYSTEM, GraphRequest, PlantRequest, load_files, load_graph, load_text

Pairs: TypeAlias = Mapping[str, object] | Iterable[tuple[str, object]]


def load(
    path: str | PathLike[str] | Iterable[str | PathLike[str]] | DataFrame,
    values: Values = None,
    *,
    method: str = "auto",
    minimise: bool = False,
    encoding: str | None = None,
    sheet: str | Iterable[str] = (),
    columns: Pairs = (),
    where: Pairs = (),
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    sources_with: Iterable[str] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
    paired: bool = False,
    as_operated: bool = False,
    as_written: bool = False,
    ends: Iterable[object] = (),
    supply: bool = False,
    weight: str | None = None,
    separate: bool = False,
    frequencies: str | PathLike[str] | None = None,
    total: str | Iterable[str] = (),
) -> Model:
    """Reads a model from a file.

    Args:
        path: A .rel file, the files of an Open-PSA model, a graph file, or a DataFrame of links.
        values: Settings, as `System` describes them, without arrays. A param that sizes the model
            can only be set here.
        method: How to solve networks: "auto", "frontier" or "poles".
        minimise: Sift each BDD, for the smallest generated code.
        encoding: The code page of files that are not Unicode.
        sheet: The sheet of a workbook, where more than one could be meant; or one for each table.
        columns: What columns hold, by heading, as in `{"Life (h)": "mttf", "Lead": "ignore"}`.
        where: Only the rows or links with these values, as in `{"stage": ["built", "ordered"]}`.
        links: For a graph, as in `from_networkx`, as are the next seven.
        nodes: The law of each node.
        terminals: The nodes to be joined or reached.
        sources: The nodes to reach them from.
        sources_with: Attributes that make a node a source.
        poles: The nodes of a state vector.
        undirected: Take every link as two-way.
        paired: Take two opposite links as one two-way link.
        as_operated: Leave closed links out, and make pumps one-way. This is the default.
        as_written: Count each link on its own, whatever its status or kind.
        ends: The two columns of a table that hold a link's ends, by heading or number from 1.
        supply: Ask for the supply of every node from the sources.
        weight: The attribute that holds each node's demand or customers. By default each weighs 1.
        separate: Each Open-PSA file is a model of its own, with its own flags and values.
        frequencies: A table of initiating events and their frequencies.
        total: Adds the system "total": the sum of the sequences that match, as in `"*.melt*"`.

    Returns:
        The model. That of a graph has one system, "network".

    Raises:
        ModelError: A file cannot be read or is wrong. The error tells the line and the cause.

    Example:
        >>> import pandas, relcompile
        >>> lines = pandas.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "p": [0.9, 0.5]})
        >>> relcompile.load(lines, links='attribute("p")')["network"].reliability()
        0.45
    """
    options = GraphOptions(undirected, paired, as_operated, _names(ends), as_written)
    named = _names(terminals), _names(sources), _names(sources_with), _names(poles)
    request = GraphRequest(links, nodes, *named, options, supply, weight)
    stated = _file_options(encoding, sheet, columns, where)
    with reading_as(stated):
        settings = settings_from(values, None)
    table_path = None if frequencies is None else Path(frequencies)
    of_plant = PlantRequest(separate, table_path, _texts(total))
    if is_frame(path):
        if flags := of_plant.flags():
            raise ModelError(f"{option(flags[0])} goes with Open-PSA files")
        table = table_of_frame(path, named=bool(options.ends))
        with reading_as(stated):
            graph = interpret(edge_list.graph_of_table(table, options))
        origin = Origin(partial(load_graph, graph, request), settings, file_options=stated)
    else:
        paths, flags = _paths(path), [*request.flags(), *of_plant.flags()]
        make = partial(load_files, paths, request, of_plant)
        origin = Origin(make, settings, paths, stated, flags=flags)
    return _warning_of_pieces(Model(origin, Options(method, minimise)))


def loads(
    text: str,
    values: Values = None,
    *,
    folder: str | PathLike[str] = ".",
    method: str = "auto",
    minimise: bool = False,
    encoding: str | None = None,
    sheet: str | Iterable[str] = (),
    columns: Pairs = (),
    where: Pairs = (),
) -> Model:
    """Reads a model from text in the language.

    Args:
        text: The model.
        values: Settings, as in `load`.
        folder: Where the files that it names are looked for.
        method: How to solve networks: "auto", "frontier" or "poles".
        minimise: Sift each BDD, for the smallest generated code.
        encoding: The code page of those files, if they are not Unicode.
        sheet: As in `load`, as are the next two.
        columns: What the columns of tables hold.
        where: Only the rows or links with these values.

    Returns:
        The model.

    Raises:
        ModelError: The text is wrong. The error tells the line and the cause.

    Example:
        >>> import relcompile
        >>> text = "param n = 2\\ncomponent c[1..n] : 0.5\\nsystem s = parallel(c)"
        >>> relcompile.loads(text, {"n": 3})["s"].reliability()
        0.875
    """
    if not isinstance(text, str):
        raise ModelError("loads takes the text of a model", hint="load takes a file")
    stated = _file_options(encoding, sheet, columns, where)
    with reading_as(stated):
        settings = settings_from(values, None)
    make = partial(load_text, Source("<text>", tidy(text)), Path(folder))
    return Model(Origin(make, settings, file_options=stated), Options(method, minimise))


def from_networkx(
    graph: NetworkXGraph,
    *,
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    sources_with: Iterable[str] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
    paired: bool = False,
    as_written: bool = False,
    columns: Pairs = (),
    where: Pairs = (),
    method: str = "auto",
    supply: bool = False,
    weight: str | None = None,
) -> Model:
    """A model of a networkx graph, of any of its four classes.

    Args:
        graph: The graph.
        links: The law of each link: a number, an `Interval`, a `Vague`, a frozen scipy
            distribution, or text such as `'exponential(1e-6 * attribute("km"))'`.
        nodes: The same for each node. By default they never fail.
        terminals: The nodes that must be joined, or reached. By default, all.
        sources: Each terminal must be reached from one of these. One-way links need them.
        sources_with: Nodes are sources too where one of these attributes is not 0 or false.
        poles: Ask for the state vector of these nodes instead.
        undirected: Take every link as two-way.
        paired: Take two opposite links as one two-way link. OSMnx's streets need no option.
        as_written: Count each link on its own, whatever its attributes say of its status.
        columns: What attributes hold, as in `{"cables": "circuits", "status": "ignore"}`.
        where: Only the links with these values, as in `{"kv": [220, 380]}`.
        method: How to solve it: "auto", "frontier" or "poles".
        supply: Ask for the supply of every node from the sources.
        weight: The attribute that holds each node's demand or customers. By default each weighs 1.

    Returns:
        A model with one system, "network".

    Raises:
        ModelError: A node or an attribute is unknown, or there are one-way links but no sources.

    Example:
        >>> import networkx, relcompile
        >>> ring = relcompile.from_networkx(networkx.cycle_graph(4), links=0.5, terminals=[0, 2])
        >>> ring["network"].reliability()
        0.4375
    """
    options = GraphOptions(undirected, paired, as_written=as_written)
    named = _names(terminals), _names(sources), _names(sources_with), _names(poles)
    request = GraphRequest(links, nodes, *named, options, supply, weight)
    stated = _file_options(None, (), columns, where)
    with reading_as(stated):
        read = interpret(convert(graph, options))
    origin = Origin(partial(load_graph, read, request), file_options=stated)
    return _warning_of_pieces(Model(origin, Options(method)))


def from_pyeda(
    expression: BooleanExpression, values: Values = None, *, name: str = "system"
) -> Model:
    """A model of a Boolean expression, whose variables are the parts.

    Args:
        expression: An expression of pyeda, which is true when the system works.
        values: Settings, as in `load`.
        name: That of the system.

    Returns:
        A model with one system.

    Raises:
        ModelError: It is no expression of pyeda.

    Example:
        >>> import relcompile
        >>> from pyeda.inter import expr
        >>> relcompile.from_pyeda(expr("a & (b | c)"), {"*": 0.5})["system"].reliability()
        0.375
    """
    return build({name: eda.from_pyeda(expression, Block)}, values)


def _file_options(
    encoding: str | None, sheet: str | Iterable[str], columns: Pairs, where: Pairs
) -> FileOptions:
    return FileOptions(encoding, _texts(sheet), _pairs("columns", columns), _pairs("where", where))


def _pairs(name: str, given: Pairs) -> tuple[tuple[str, str], ...]:
    try:
        pairs = given.items() if isinstance(given, Mapping) else given
        return tuple((tidy(str(key)), text) for key, value in pairs for text in _texts(value))
    except (TypeError, ValueError):
        raise ModelError(f"{name} must map headings to values") from None


def _texts(given: object) -> tuple[str, ...]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(tidy(str(value)) for value in values if value is not None)


def _paths(given: Any) -> list[Path]:
    try:
        paths = [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))
    except TypeError:
        hint = "give a file's name or a DataFrame; a networkx graph goes to from_networkx"
        raise ModelError(f"cannot load {type(given).__name__}", hint=hint) from None
    if not paths:
        raise ModelError("no file was given")
    return paths


def _warning_of_pieces(model: Model) -> Model:
    """A bare graph is loaded with its question, so an answer of 0 is known already."""
    inner = model._model
    if inner.origin != "graph":
        return model
    question, counts = inner.systems[GRAPH_SYSTEM], inner.readings[0].counts
    all_joined = counts["pieces"] == 1 and not counts["one_way"]
    if not all_joined and isinstance(question, blocks.Question) and (reason := cut_off(question)):
        warn(reason)
    return model


def _names(nodes: Iterable[object]) -> tuple[str, ...]:
    if isinstance(nodes, str | numbers.Number):
        return (node_name(nodes),)
    return tuple(map(node_name, nodes))
