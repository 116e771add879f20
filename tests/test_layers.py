"""Imports point down the layers only."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["cli", "api", "report", "run", "search", "ancestors", "tree", "cost", "io", "data"]


def layer(module):
    """A module's place in LAYERS. `gtap` itself is the API, and `gtap.__main__` the command."""
    part = [*module.split("."), "__init__"][1]
    return LAYERS.index({"__init__": "api", "__main__": "cli"}.get(part, part))


def faults(module, source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield f"{module}, line {node.lineno}: a relative import"
        elif isinstance(node, ast.Import | ast.ImportFrom):
            whole = isinstance(node, ast.Import)
            for name in [alias.name for alias in node.names] if whole else [node.module]:
                if name.split(".")[0] == "gtap" and layer(name) < layer(module):
                    yield f"{module}, line {node.lineno}: imports {name} from a layer above"


def test_the_package_keeps_to_its_layers():
    found = []
    for path in (ROOT / "gtap").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        found += faults(module, path.read_text(encoding="utf-8"))
    assert found == []


@pytest.mark.parametrize(
    "source",
    [
        "from gtap.search.driver import advance",
        "def f():\n    import gtap.run.config.settings",
        "from gtap import search",
        "from . import splits",
    ],
)
def test_a_wrong_import_is_noticed(source):
    assert len(list(faults("gtap.tree.topology", source))) == 1
