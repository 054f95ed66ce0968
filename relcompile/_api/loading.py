"""The ways to get a Model."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from .._errors import ModelError, Source, warn
from .._files import reading_as, tidy
from .._loading import GRAPH_SYSTEM, Question, load_files, load_graph, load_text, settings_from
from .._model import blocks
from .._model.routes import cut_off
from .._plan.planner import Options
from .._readers.frames import is_frame, table_of_frame
from .._readers.graphs.links import interpret
from .._readers.graphs.networkx_graph import convert, node_name
from .._syntax.graph import GraphOptions
from .base import Values
from .building import Block, build
from .model import Model


def load(
    path: Any,
    values: Values = None,
    *,
    method: str = "auto",
    minimise: bool = False,
    encoding: str | None = None,
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    sources_with: Iterable[str] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
    paired: bool = False,
    as_operated: bool = False,
    ends: Iterable[object] = (),
) -> Model:
    """Reads a .rel file, the files of an Open-PSA model, a graph file, or a DataFrame of links.

    `values` sets params and parts, also the params that size the model. `links` and the arguments
    after it are for a graph, as in `from_networkx`.
    """
    options = GraphOptions(undirected, paired, as_operated, _names(ends))
    named = _names(terminals), _names(sources), _names(sources_with), _names(poles)
    question = Question(links, nodes, *named, options)
    with reading_as(encoding):
        settings = settings_from(values, None)
        if is_frame(path):
            from .._readers.graphs.edge_list import graph_of_table

            graph = interpret(graph_of_table(table_of_frame(path), options.ends), options)
            model = load_graph(graph, settings, question)
        else:
            model = load_files(_paths(path), settings, question)
    return Model(_warning_of_pieces(model), Options(method, minimise))


def _paths(given: Any) -> list[Path]:
    try:
        paths = [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))
    except TypeError:
        hint = "give a file's name or a DataFrame; a networkx graph goes to from_networkx"
        raise ModelError(f"cannot load {type(given).__name__}", hint=hint) from None
    if not paths:
        raise ModelError("no file was given")
    return paths


def _warning_of_pieces(model: blocks.Model) -> blocks.Model:
    """A bare graph is loaded with its question, so its answer is already known to be 0."""
    question = model.systems.get(GRAPH_SYSTEM) if model.origin == "graph" else None
    if isinstance(question, blocks.Question) and (reason := cut_off(question)):
        warn(reason)
    return model


def loads(
    text: str,
    values: Values = None,
    *,
    folder: str | PathLike[str] = ".",
    method: str = "auto",
    minimise: bool = False,
    encoding: str | None = None,
) -> Model:
    """Reads a model from text. The files that it names are looked for in `folder`."""
    with reading_as(encoding):
        model = load_text(Source("<text>", tidy(text)), Path(folder), settings_from(values, None))
    return Model(model, Options(method, minimise))


def from_networkx(
    graph: Any,
    *,
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    sources_with: Iterable[str] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
    paired: bool = False,
    method: str = "auto",
) -> Model:
    """A model with one system, "network".

    It holds when the `terminals` are joined, or each is reached from one of the `sources`; without
    terminals, that is all nodes. With `poles` it is a state vector. `links` and `nodes` are numbers
    or laws as text, such as 'attribute("p")'.
    """
    options = GraphOptions(undirected, paired)
    named = _names(terminals), _names(sources), _names(sources_with), _names(poles)
    question = Question(links, nodes, *named, options)
    model = load_graph(interpret(convert(graph), options), [], question)
    return Model(_warning_of_pieces(model), Options(method))


def from_pyeda(expression: Any, values: Values = None, *, name: str = "system") -> Model:
    """A model whose one system works when the expression is true. Its variables are the parts."""
    from .._formula.eda import from_pyeda as translate

    return build({name: translate(expression, Block)}, values)


def _names(nodes: Iterable[object]) -> tuple[str, ...]:
    return (
        (node_name(nodes),)
        if isinstance(nodes, str | numbers.Number)
        else tuple(map(node_name, nodes))
    )
