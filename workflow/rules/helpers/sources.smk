# Each rule also takes, as its input `code`, the other files that decide its output. An edit to one
# then reruns just the rules that depend on it.

import re
from functools import cache

SCRIPTS = Path(HOME, "scripts")


@cache
def imported(script):
    """The modules of scripts/ that a script imports, itself or through others."""
    found = set()
    for module, names in re.findall(
        r"(?m)^from scripts\.([\w.]+) import \(?(\w*)", script.read_text()
    ):
        path = SCRIPTS.joinpath(*module.split("."))
        path = (path / names if path.is_dir() else path).with_suffix(".py")
        found |= {path, *imported(path)}
    return frozenset(found)


def used_by(name):
    """With the study's published table, if the script reads that."""
    script = SCRIPTS / f"{name}.py"
    files = set(imported(script))
    if SCRIPTS / "common" / "published.py" in files:
        files.add(PUBLISHED / f"{script.parent.name}.csv")
    return sorted(files)
