"""Imports go down only, as docs/architecture.md says. An import inside a function counts like any other."""

import ast
from graphlib import TopologicalSorter

from programs import ROOT

LAYERS = [
    {"__main__"},
    {"__init__"},
    {"cli", "api"},
    {"qc"},
    {"edit", "synthetic"},
    {"engine"},
    {"survey", "methods"},
    {"io", "signal"},
    {"errors", "frozen", "limits", "notes", "stops"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "seistools").rglob("*.py")
}


def imported_by(path):
    names = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in FILES else node.module for name in inner}
    return names


IMPORTS = {module: imported_by(path) for module, path in FILES.items()}
# The package's own module holds only the version, until an exported function is asked for.
OURS = {module: {name for name in names if name.startswith("seistools.")} for module, names in IMPORTS.items()}


def part(module):
    return [*module.split("."), "__init__"][1]


def test_imports_go_down():
    lowest = len(LAYERS) - 1
    upward = [
        (module, name)
        for module, names in OURS.items()
        for name in names
        if part(name) != part(module) and DEPTH[part(name)] <= DEPTH[part(module)] and DEPTH[part(name)] != lowest
    ]
    assert not upward


def test_the_numerics_know_nothing_of_files():
    for module, names in IMPORTS.items():
        if part(module) in ("methods", "signal"):
            assert not {name.split(".")[0] for name in names} & {"click", "segyio", "h5py"}, module
            assert "io" not in map(part, OURS[module]), module


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(OURS).static_order()) == set(FILES)
