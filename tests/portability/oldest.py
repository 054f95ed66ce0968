"""Prints the lower bounds of pyproject.toml as exact pins, for pip's --constraint."""

import re
import sys
import tomllib
from pathlib import Path


def pins(pyproject: str) -> list[str]:
    settings = tomllib.loads(pyproject)
    project = settings["project"]
    needed = [*settings["build-system"]["requires"], *project["dependencies"]]
    extras = [x for group in project["optional-dependencies"].values() for x in group]
    found = []
    for requirement in needed + extras:
        if bound := re.fullmatch(r"([\w.-]+)\s*>=\s*([\d.]+)(,.*)?", requirement):
            found.append(f"{bound[1]}=={bound[2]}")
        elif requirement in needed or not re.fullmatch(r"[\w.-]+(\[.*\])?", requirement):
            sys.exit(f"cannot tell the oldest version that {requirement!r} allows")
    return found


if __name__ == "__main__":
    print(*pins((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8")), sep="\n")
