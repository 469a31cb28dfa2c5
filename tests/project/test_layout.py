"""A newcomer can find a file by its name, and read the files in some order."""

import ast
import inspect
from collections import Counter

import networkx
from helpers import ROOT

import latticereorder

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


def test_a_public_function_lives_in_a_file_of_its_own_name():
    public = {name: getattr(latticereorder, name) for name in latticereorder.__all__}
    files = {name: value.__module__.rpartition(".")[2] for name, value in public.items() if inspect.isfunction(value)}
    assert files and files == {name: name for name in files}


def test_no_two_classes_share_a_name():
    nodes = (node for path in MODULES.values() for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert names and [name for name, count in names.items() if count > 1] == []
