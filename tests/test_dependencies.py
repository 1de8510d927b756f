"""pyproject.toml names what the package imports, and CI lets no test slip by for want of a tool."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

pytest_plugins = ["pytester"]

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SOURCES = {
    path: path.read_text("utf-8") for top in ("admm_p2p", "cli") for path in (ROOT / top).rglob("*.py")
}


def plain_name(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_modules(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


def test_every_imported_library_is_declared():
    modules = {module for source in SOURCES.values() for module in imported_modules(source)}
    providers = packages_distributions()
    declared = set(map(plain_name, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["simbench"]))
    libraries = modules - sys.stdlib_module_names - {"admm_p2p"}
    assert "numpy" in libraries
    assert {
        name for name in libraries if declared.isdisjoint(map(plain_name, providers.get(name, [name])))
    } == set()


def test_only_the_zone_data_has_no_minimum():
    assert [line for line in PROJECT["dependencies"] if not re.match(r"[\w.-]+[>=]=\d", line)] == ["tzdata"]


def test_rays_private_names_stand_in_one_file():
    users = [path.name for path, source in SOURCES.items() if re.search(r"\bray(\.| import )_[a-z]", source)]
    assert users == ["ray_internals.py"]


def test_no_skips_spares_only_real_downloads(pytester):
    pytester.makeconftest((ROOT / "tests/conftest.py").read_text(encoding="utf-8"))
    pytester.makepyfile(
        test_module="import pytest; pytest.importorskip('an_absent_extra')",
        test_functions="""
            import pytest
            def test_tool(): pytest.skip("no Chromium on PATH")
            @pytest.mark.skipif(True, reason="needs the simbench extra")
            def test_extra(): pass
            def test_download(): pytest.skip("ADMM_P2P_DATA has no real files")
            @pytest.mark.xfail
            def test_known_fault(): assert False
        """,
    )
    pytester.runpytest_subprocess().assert_outcomes(skipped=4, xfailed=1)
    strict = pytester.runpytest_subprocess("--no-skips", "--continue-on-collection-errors")
    strict.assert_outcomes(failed=1, errors=2, skipped=1, xfailed=1)
