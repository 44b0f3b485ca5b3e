"""What import-linter's contracts cannot say: that no modules import each other at run time."""

from graphlib import CycleError, TopologicalSorter

import grimp

from burnline import sources


def circle_in(graph):
    """List the modules of one circle, each imported by the next, or none."""
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def run_time_imports(package):
    """Find all imports, also those inside a function, but none under TYPE_CHECKING."""
    return grimp.build_graph(package, exclude_type_checking_imports=True, cache_dir=None)


def test_no_import_runs_in_a_circle():
    graph = run_time_imports("burnline")
    for source in sources.SOURCES:  # the registry loads these by name
        graph.add_import(importer=sources.__name__, imported=sources.parser_module(source))
    assert circle_in(graph) == []


def test_an_import_inside_a_function_closes_a_circle(home, monkeypatch):
    home.write("ring/__init__.py", b"def later():\n    from ring import part\n")
    home.write("ring/part.py", b"from ring import later\n")
    monkeypatch.syspath_prepend(home.path)
    assert set(circle_in(run_time_imports("ring"))) == {"ring", "ring.part"}
