"""Builds the API reference from the docstrings: python docs/reference.py FOLDER"""

import sys
from pathlib import Path

import pdoc.doc
import pdoc.render

import relcompile


def page() -> str:
    for name in relcompile.__all__:
        getattr(relcompile, name)  # pdoc sees only what is loaded
    module = pdoc.doc.Module(relcompile)
    for each in module.members.values():
        if isinstance(each, pdoc.doc.Class):
            _flatten(each)
    pdoc.render.configure(docformat="google", show_source=False, search=False)
    return pdoc.render.html_module(module, {"relcompile": module})


def _flatten(public: pdoc.doc.Class) -> None:
    """Shows what it inherits from private classes as its own, and no private constructor."""
    members = [x for x in public.members.values() if x.taken_from[0].startswith("relcompile")]
    if public.name not in ("Interval", "StateVector", "Vague"):
        members = [x for x in members if x.name != "__init__"]
    public.own_members, public.inherited_members, public.bases = members, {}, []


if __name__ == "__main__":
    target = Path(sys.argv[1]) / "index.html"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(page(), encoding="utf-8")
    print(f"wrote {target}")
