# Each rule also takes, as its input `code`, the other files that decide its output. An edit to one
# then reruns just the rules that depend on it.

import ast
from functools import cache

SCRIPTS = Path(HOME, "scripts")


@cache
def imported(script):
    """The modules of scripts/ that a script imports, itself or through others."""
    found = set()
    for node in ast.parse(script.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("scripts."):
            source = Path(HOME, *node.module.split("."))
            for name in node.names:
                path = (source / name.name if source.is_dir() else source).with_suffix(".py")
                found |= {path, *imported(path)}
    return frozenset(found)


def used_by(name):
    """With the study's published table, if the script reads that."""
    script = SCRIPTS / f"{name}.py"
    files = set(imported(script))
    if SCRIPTS / "common" / "published.py" in files:
        files.add(PUBLISHED / f"{script.parent.name}.csv")
    return sorted(files)
