"""The ways to get a Model."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from .._errors import ModelError, Source
from .._files import tidy
from .._loading import Question, load_files, load_graph, load_text, settings_from
from .._plan.planner import Options
from .._readers.networkx_graph import convert, node_name
from .base import Values
from .building import Block, build
from .model import Model


def load(
    path: str | PathLike[str] | Iterable[str | PathLike[str]],
    values: Values = None,
    *,
    method: str = "auto",
    minimise: bool = False,
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
) -> Model:
    """Reads a .rel file, the files of an Open-PSA model, or a graph file.

    `values` sets params and parts, also the params that size the model. `links` and the arguments
    after it are for a graph file, as in `from_networkx`.
    """
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if not paths:
        raise ModelError("no file was given")
    question = Question(links, nodes, _names(terminals), _names(sources), _names(poles), undirected)
    return Model(
        load_files(paths, settings_from(values, None), question), Options(method, minimise)
    )


def loads(
    text: str,
    values: Values = None,
    *,
    folder: str | PathLike[str] = ".",
    method: str = "auto",
    minimise: bool = False,
) -> Model:
    """Reads a model from text. The files that it names are looked for in `folder`."""
    model = load_text(Source("<text>", tidy(text)), Path(folder), settings_from(values, None))
    return Model(model, Options(method, minimise))


def from_networkx(
    graph: Any,
    *,
    links: object = None,
    nodes: object = None,
    terminals: Iterable[object] = (),
    sources: Iterable[object] = (),
    poles: Iterable[object] = (),
    undirected: bool = False,
    method: str = "auto",
) -> Model:
    """A model with one system, "network".

    It holds when the `terminals` are joined, or each is reached from one of the `sources`; without
    terminals, that is all nodes. With `poles` it is a state vector. `links` and `nodes` are numbers
    or laws as text, such as 'attribute("p")'.
    """
    question = Question(links, nodes, _names(terminals), _names(sources), _names(poles), undirected)
    return Model(load_graph(convert(graph), [], question), Options(method))


def from_pyeda(expression: Any, values: Values = None, *, name: str = "system") -> Model:
    """A model whose one system works when the expression is true. Its variables are the parts."""
    from .._formula.eda import from_pyeda as translate

    return build({name: translate(expression, Block)}, values)


def _names(nodes: Iterable[object]) -> tuple[str, ...]:
    return (node_name(nodes),) if isinstance(nodes, str | int) else tuple(map(node_name, nodes))
