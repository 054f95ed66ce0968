import ast
from graphlib import TopologicalSorter
from pathlib import Path

import relcompile

PACKAGE = Path(relcompile.__file__).parent
# From the bottom up. A module may import from its own layer and from those before it.
LAYERS = [
    "_wording _reading _machine _errors"
    " _dag _partitions _identifiers _limits _budget _kernel _files _extras _cluster",
    "_syntax",
    "_tabular _values _laws",
    "_readers",
    "_model",
    "_structure",
    "_plan",
    "_circuit",
    "_memory",
    "_inputs",
    "_analyses _loading",
    "_emit _formula",
    "_present",
    "_api",
    "_sweep __init__",
    "_cli __main__",
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer.split()}


def imports():
    """Each module with those of the package that it imports, also inside functions."""
    modules = {
        path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.glob("**/*.py")
    }
    for module, path in modules.items():
        found = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                for alias in node.names:
                    options = (*base, alias.name), base, (*base, "__init__")
                    found.add(next((x for x in options if x in modules or x == ("_kernel",)), None))
        yield module, found


def test_imports_point_one_way():
    graph = dict(imports())
    assert len(graph) > 50
    assert [
        (a, b) for a, below in graph.items() for b in below if HEIGHT[b[0]] > HEIGHT[a[0]]
    ] == []
    TopologicalSorter(graph).prepare()  # raises an error on a cycle


def test_no_text_is_run_as_code():
    calls = {
        getattr(node.func, "id", getattr(node.func, "attr", None))
        for path in PACKAGE.glob("**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
    }
    assert "isinstance" in calls
    assert not calls & {"eval", "exec", "sympify", "parse_expr", "lambdify", "system", "popen"}
