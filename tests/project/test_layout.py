"""A newcomer can find a file by its name, and read the files in some order."""

import ast

import networkx
from helpers import ROOT

MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("latticereorder/**/*.py")}


def test_files_import_each_other_in_no_circle():
    """Imports inside functions and for type checking count too."""
    imports = networkx.DiGraph()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                named = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
                imports.add_edges_from((module, other) for other in named if other in MODULES)
    assert len(imports) > len(MODULES) / 2
    assert [files for files in networkx.strongly_connected_components(imports) if len(files) > 1] == []
