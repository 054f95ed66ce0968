"""Edge lists as networkx writes them by default: `a b {'p': 0.9}`."""

from __future__ import annotations

import ast
import re
import warnings
from contextlib import suppress

from ...._base.errors import ModelError, Position, Source
from ...syntax.graph import Graph, GraphLink, GraphOptions

_DICT_START = re.compile(r"""([ \t,;|])\{(?=\}|['"]|-?\d)""")
_TUPLES = re.compile(r"(\([^()]*\))[ \t,;|](\([^()]*\))(?:[ \t,;|]([-+.\deE]+))?")


def as_networkx_list(source: Source, text: str, options: GraphOptions) -> Graph | None:
    """None if the text is something else. Tuples, as in a grid, also show who wrote it."""
    first = text.strip().partition("\n")[0].rstrip()
    if not (first.endswith("}") and _DICT_START.search(first)) and not _TUPLES.fullmatch(first):
        return None
    graph = Graph(source, "networkx edge list", options, lists_nodes=False)
    for line, written in enumerate(text.split("\n"), 1):
        if written.strip():
            graph.add_link(_link(written.strip(), source.at_line(line)))
    return graph


def _link(text: str, position: Position) -> GraphLink:
    values: dict[str, object] = {}
    ends = text.split()
    if mark := _DICT_START.search(text):
        text, values = text[: mark.start()].strip(), _attributes(text[mark.end(1) :], position)
        ends = text.split() if mark[1] == " " else text.split(mark[1])
    if tuples := _TUPLES.fullmatch(text):
        ends = [each.replace(", ", ",").replace("'", "") for each in tuples.group(1, 2)]
        if tuples[3]:
            values = dict.fromkeys(("weight", "3"), tuples[3])
    if len(ends) != 2:
        hint = "where names have spaces, write the list with delimiter='\\t'"
        raise ModelError("expected two nodes before the attributes", position, hint)
    start, end = (name.strip() for name in ends)
    return GraphLink(start, end, False, None, values, position.line)


def _attributes(text: str, position: Position) -> dict[str, object]:
    """The dict is parsed, and never run."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        with warnings.catch_warnings(action="ignore"):  # about escapes in its strings
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            return {
                _text(key): _text(x) for key, x in zip(tree.keys, tree.values, strict=True) if key
            }
    raise ModelError("expected attributes such as {'p': 0.9}", position)


def _text(node: ast.expr) -> str:
    match node:
        case ast.Constant(value=None):
            return ""
        case ast.Constant(value=value):
            return str(value)
        case ast.Call(func=ast.Attribute(value=ast.Name(id="np")), args=[value]):
            return _text(value)  # np.float64(0.9)
    return ast.unparse(node).removeprefix("np.").rstrip("_")  # -1, np.True_, nan
