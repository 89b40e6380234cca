"""Prints what an extra needs, so that it can be installed without building the kernels again.

For `oldest`, it prints the oldest version that we allow of each dependency and of each tool.
"""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

TOOLS = ("scipy", "pulp", "pyomo", "gurobi", "scip", "mip")
"""The extras of the tools for which there is an adapter."""


def requirements(extras: dict[str, list[str]], name: str) -> Iterator[str]:
    for entry in extras[name]:
        if entry.startswith("knapcut["):
            for other in entry.removeprefix("knapcut[").removesuffix("]").split(","):
                yield from requirements(extras, other)
        else:
            yield entry


if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    if sys.argv[1] == "oldest":
        tools = (entry for tool in TOOLS for entry in requirements(extras, tool))
        print(*(entry.replace(">=", "==") for entry in (*project["dependencies"], *tools)))
    else:
        print(*requirements(extras, sys.argv[1]))
