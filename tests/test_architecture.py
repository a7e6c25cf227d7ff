"""The layout, and the questions that code may ask of a model."""

import ast
import inspect
import re
from dataclasses import fields

import specstate
from specstate.api.steps.request import Request
from specstate.models import catalogue
from support.helpers import ROOT

PACKAGE = ROOT / "python/specstate"


def test_the_top_of_the_package_is_short_and_each_entry_is_in_the_docs():
    entries = [x for x in PACKAGE.iterdir() if x.name[0] != "_" and x.name != "py.typed"]
    page = (ROOT / "docs/architecture.md").read_text()
    assert len(entries) <= 15
    assert [x.name for x in entries if f"`{x.name}{'/' * x.is_dir()}`" not in page] == []


def test_the_tests_folders_are_the_packages():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert {str(x) for x in folders if not (PACKAGE / x).is_dir()} == {"releases", "workflow"}


def test_a_request_has_the_arguments_of_fit_with_their_defaults():
    _, _, *named, _ = inspect.signature(specstate.fit).parameters.values()
    _, *held, _ = fields(Request)
    assert [(x.name, x.default) for x in named] == [(x.name, x.default) for x in held]


def test_few_places_ask_whether_there_are_factors():
    outside = [x for x in PACKAGE.rglob("*.py") if "models" not in x.relative_to(PACKAGE).parts]
    asking = [x.name for x in outside if "process.factors" in x.read_text()]
    assert 0 < len(asking) < 15, asking


def test_few_places_ask_what_kind_a_process_is():
    asks = re.compile(r"isinstance\([\w.]*(process|family)\b|\.memory\b")
    paths = (ROOT / "python/specstate").rglob("*.py")
    outside = [x for x in paths if not {"models", "kernels"} & set(x.parts[-3:-1])]
    asking = {x.name for x in outside if asks.search(x.read_text())}
    assert asking == {"programs.py", "setups.py", "short.py"}


def test_no_code_compares_a_models_name():
    kinds = [*catalogue.NAMED, *catalogue._JOINT, *catalogue._ORDERED, *catalogue._VECTOR]
    name = re.compile(rf"({'|'.join(kinds)})(\(.*)?")
    assert all(map(name.fullmatch, ["sv-l", "sv-tl", "msv", "arfima-t(1,0)"]))
    compared = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "python").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Compare)
        for leaf in ast.walk(node)
        if isinstance(leaf, ast.Constant) and name.fullmatch(str(leaf.value))
    ]
    assert compared == []


def test_no_code_reads_a_warnings_text():
    search = re.compile(r"""["'] (not )?in (str\(|text\b|warning\b|caveat\.text)""")
    paths = [*(ROOT / "python").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")]
    lines = (line for path in paths for line in path.read_text().splitlines())
    assert [line for line in lines if "warning" in line and search.search(line)] == []


def test_the_workflow_reads_no_private_part_of_a_fit():
    paths = [*(ROOT / "workflow").rglob("*.py"), *(ROOT / "benchmarks").glob("*.py")]
    assert [x.name for x in paths if re.search(r"\._(record|fitted)\b", x.read_text())] == []
