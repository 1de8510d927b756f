"""Print each requirement of pyproject.toml pinned to its minimum.

A resolver's own "lowest" mode would quietly step over a minimum that cannot be installed beside the others.
"""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    print(requirement.replace(">=", "==", 1))
