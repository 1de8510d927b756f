"""The commands that write scenarios."""

import typer
from admm_p2p.cli import import_commands, scenario_commands
from typer.testing import CliRunner

from admm_p2p.io.scenario.loading import load_scenario
from tests.io.importers.test_ausgrid import HEADER, home

app = typer.Typer()
app.command()(scenario_commands.init)
app.command()(scenario_commands.generate)
app.add_typer(import_commands.app, name="import")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output


def test_init_fills_an_empty_folder(tmp_path):
    run("init", tmp_path)
    assert "# " in (tmp_path / "scenario.toml").read_text(encoding="utf-8")
    assert load_scenario(tmp_path).name == "Three streets"


def test_generate(tmp_path):
    folder = tmp_path / "[bold]day"
    assert "[bold]day" in run("generate", folder, "--communities", 2, "--houses", 3, "--parquet")
    assert (folder / "load.parquet").exists()
    assert load_scenario(folder).load_kw.shape == (6, 48)


def test_import_says_that_the_tariff_is_a_default(tmp_path):
    file = tmp_path / "homes.csv"
    file.write_text("\n".join(",".join(map(str, row)) for row in [HEADER, *home(1, "8/01/2013")]))
    assert "default tariff" in run("import", "ausgrid", file, tmp_path / "out", "--date", "2013-01-08")
