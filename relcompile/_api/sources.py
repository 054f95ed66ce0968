"""Any kind of input as a model: text, a graph, or the files of a fault tree."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .._base import files
from .._base.errors import ModelError, Source, clash, limits
from .._base.errors.wording import option
from .._dynamic.trees import modules
from .._evaluation.given import expression, is_distribution, settings_from
from .._frontend.model import plant
from .._frontend.model.blocks import Dependency, DynamicGate, ResolvedModel
from .._frontend.model.likely_mistakes import warn_of_unused
from .._frontend.model.setting import Setting
from .._frontend.model.settings import build, with_settings
from .._frontend.model.uncertain import check_deviate
from .._frontend.readers import galileo
from .._frontend.readers.graphs.formats import ENDINGS, read_graph, reader_by_content
from .._frontend.readers.graphs.summary import reading_of
from .._frontend.syntax import tree
from .._frontend.syntax.graph import Graph, GraphOptions, node_key
from .._frontend.syntax.parser import parse

GRAPH_SYSTEM = "network"
XML_ENDINGS = (".xml", ".opsa", ".mef")
GALILEO_ENDINGS = (".dft", ".galileo")
_STATEMENT = re.compile(r"^\s*(param|component|block|system|structure|network|import)\s", re.M)


class GraphRequest(NamedTuple):
    """What to ask of a bare graph, and how to read it. The nodes are names."""

    links: object = None
    nodes: object = None
    terminals: Sequence[str] = ()
    sources: Sequence[str] = ()
    sources_with: Sequence[str] = ()
    poles: Sequence[str] = ()
    options: GraphOptions = GraphOptions()
    supply: bool = False
    weight: str | None = None  # an attribute

    def flags(self) -> list[str]:
        """The same request, on the command line."""
        fields = {**self._asdict(), **self.options._asdict()}
        del fields["options"]
        words = []
        for name, value in fields.items():
            flag = "--" + name.replace("_", "-")
            if value is True:
                words.append(flag)
            elif isinstance(value, tuple):
                words += [flag, *value] if value else []
            elif value is not None and value is not False:
                words += [flag, str(value)]
        return words


class PlantRequest(NamedTuple):
    """How to read the files of a plant, and what to add up."""

    separate: bool = False
    frequencies: Path | None = None
    total: Sequence[str] = ()

    def flags(self) -> list[str]:
        """The same request, on the command line."""
        words = ["--separate"] if self.separate else []
        words += ["--frequencies", self.frequencies.name] if self.frequencies else []
        return words + [word for pattern in self.total for word in ("--total", pattern)]


def load_files(
    paths: Sequence[Path],
    request: GraphRequest,
    of_plant: PlantRequest,
    settings: Sequence[Setting],
) -> ResolvedModel:
    first = paths[0]
    ending = first.suffix.lower()
    is_xml = ending in XML_ENDINGS
    is_graph = ending in ENDINGS or (is_xml and reader_by_content(first) in ("graphml", "gexf"))
    is_graph = is_graph or first.is_dir()
    if len(paths) > 1 and (is_graph or not is_xml):
        hint = "to join .rel files, use import"
        raise ModelError("only an Open-PSA model can be spread over several files", hint=hint)
    if of_plant != PlantRequest() and (is_graph or not is_xml):
        raise ModelError(
            f"{option(of_plant.flags()[0])} goes with Open-PSA files, not {first.name}"
        )
    if is_graph:
        return load_graph(read_graph(first, None, request.options), request, settings)
    if ending not in (".rel", *GALILEO_ENDINGS) and not is_xml:
        return _load_other(first, settings, request)
    if request != GraphRequest():
        hint = "a model says these things itself"
        raise ModelError(
            f"links, nodes and terminals go with a graph file, not {first.name}", hint=hint
        )
    if is_xml:
        return plant.load_plant(paths, settings, *of_plant)
    source = files.read_text(first, None, limits.MODEL_BYTES)
    if ending in GALILEO_ENDINGS:
        return _of_galileo(source, settings)
    return load_text(source, first.parent, settings)


def _load_other(path: Path, settings: Sequence[Setting], request: GraphRequest) -> ResolvedModel:
    """A model in the language may have any ending. What does not start as one is refused."""
    files.read_head(path, 0)
    hint = f"the known endings are .rel, .xml (Open-PSA), .dft (Galileo), {', '.join(ENDINGS)}"
    unknown = ModelError(f"cannot tell the format of {path.name}", hint=hint)
    if request != GraphRequest():
        raise unknown
    try:
        source = files.read_text(path, None, limits.MODEL_BYTES)
    except ModelError:
        raise unknown from None
    try:
        statements = parse(source)
    except ModelError:
        if _STATEMENT.search(source.text):
            raise
        raise unknown from None
    return _written(statements, path.parent, settings)


def load_text(source: Source, folder: Path, settings: Sequence[Setting]) -> ResolvedModel:
    if len(source.text) > limits.MODEL_BYTES:
        raise limits.exceeded("the length of the text", limits.MODEL_BYTES, source.at_line(None))
    return _written(parse(source), folder, settings)


def _of_galileo(source: Source, settings: Sequence[Setting]) -> ResolvedModel:
    statements, notes = galileo.read(source, [x.pattern for x in settings])
    model = _written(statements, Path(), settings)
    return replace(model, notes=(*model.notes, *notes))


def _written(
    statements: Sequence[tree.Statement], folder: Path, settings: Sequence[Setting]
) -> ResolvedModel:
    model = build(statements, folder, settings)
    for deviate in model.deviates.values():
        check_deviate(deviate, deviate.arguments)
    warn_of_unused(model)
    if any(isinstance(x, DynamicGate | Dependency) for x in model.parts):
        return modules.with_modules(model)
    return model


def load_graph(graph: Graph, request: GraphRequest, settings: Sequence[Setting]) -> ResolvedModel:
    try:
        return _ask_of_graph(graph, settings, request)
    except ModelError as error:
        error.readings = (reading_of(graph),)
        raise


def _ask_of_graph(
    graph: Graph, settings: Sequence[Setting], request: GraphRequest
) -> ResolvedModel:
    """The network has no name, so that its parts go by the file's own ids."""
    at = graph.source.at_line(None)

    network_name = tree.name(at, "")

    def nodes(names: Iterable[str]) -> list[tree.Expression]:
        known = {*graph.nodes, *(label for node in graph.nodes.values() for label in node.labels)}
        known |= set(map(node_key, known))
        listed = [x for name in names for x in _split_list(name, known)]
        return [tree.Text(at, name) for name in listed if name]

    sources = nodes(request.sources)
    if request.sources_with:
        wanted = (tree.Text(at, x) for name in request.sources_with for x in name.split(","))
        sources.append(tree.Call(at, "nodes_with", (network_name, *wanted)))
    has_sources = bool(request.sources or request.sources_with)
    if request.poles and (request.terminals or has_sources):
        raise ModelError("give poles, or terminals and sources, but not both")
    _check_supply(request, has_sources=has_sources)
    asked = "reaches" if has_sources else "connected"
    if request.poles:
        asked = "states"
    elif request.supply:
        asked = "supply"
    lists = [tree.Items(at, tuple(sources))] if has_sources else []
    if ends := request.poles or request.terminals:
        lists.append(tree.Items(at, tuple(nodes(ends))))
    if not has_sources and any(link.one_way for link in graph.links):
        one_way = {link[:2] for link in graph.links if link.one_way}
        flag = "--paired" if one_way == {ends[::-1] for ends in one_way} else "--undirected"
        remedy, asked_of = option(flag, True), option("--sources")
        hint = f"add {remedy} if they work both ways, or ask what {asked_of} reach"
        raise ModelError("this graph has one-way links", at, hint)
    laws = {"links": request.links, "nodes": request.nodes}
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
    keywords = []
    if request.weight is not None:
        weight = tree.Call(at, "attribute", (tree.Text(at, str(request.weight)),))
        keywords.append(("weight", weight))
    call = tree.Call(at, asked, (network_name, *lists), tuple(keywords))
    network = tree.DefineNetwork(at, "", (), graph, request.options, tuple(body))
    system = tree.Define("system", tree.name(at, GRAPH_SYSTEM), call)
    model = replace(build([network, system], Path(), []), origin="graph")
    given = {
        part.name: law
        for kind, law in lifetimes.items()
        for part in model.parts
        if part.name.startswith("node.") == (kind == "nodes")
    }
    return with_settings(model, [*settings_from(given, None), *settings])


def _check_supply(request: GraphRequest, *, has_sources: bool) -> None:
    supply = option("--supply", True)
    if request.weight is not None and not request.supply:
        raise ModelError(f"{option('--weight')} goes with {supply}")
    if request.supply and (request.terminals or request.poles):
        other = option("--terminals" if request.terminals else "--poles")
        raise clash(supply, other, "the supply of every node is given")
    if request.supply and not has_sources:
        hint = f"add {option('--sources')} or {option('--sources-with')}"
        raise ModelError(f"{supply} needs sources", hint=hint)


def _split_list(text: str, known: Collection[str]) -> list[str]:
    """`a,b` is two nodes, unless the graph has one of that name."""
    name = text.partition(":")[2] if text.startswith(("id:", "label:")) else text
    for spelling in (text, " ".join(text.split()), text.replace(", ", ",")):
        if node_key(spelling) in known:
            return [spelling]
    return [text] if name in known else [piece.strip() for piece in text.split(",")]
