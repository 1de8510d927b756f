"""Nothing is claimed about a saving that the gap of either plan leaves open."""

import math
import re
from dataclasses import replace

import pytest
from study_support import neighbours

import admm_p2p
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.market.leeway import Leeway
from admm_p2p.report.wording import saving_in_words

CLAIMS = re.compile(r"Trading (saves|costs|neither)|better off alone|gains? by joining[. ](?!is)|>Saving<")


@pytest.mark.parametrize(
    ("with_trade", "alone", "saving", "settled"),
    [
        (0.002, 0.002, 0, True),
        (0.09, 0.09, 20, True),
        (0.09, 0.09, -0.1, False),
        (0.11, 0, 20, False),
        (0, 0.11, 20, False),
        (math.inf, 0, 20, False),
    ],
)
def test_a_saving_is_settled_by_gaps_that_cannot_turn_it(with_trade, alone, saving, settled):
    assert Leeway(with_trade, alone, 1000, saving, saving).settled == settled


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"tolerance": 0.9}])
def test_an_early_stop_gives_a_range_that_holds_the_full_runs_gain(limit):
    full, stopped = admm_p2p.solve("single-meter"), admm_p2p.solve("single-meter", **limit)
    low, high = map(float, re.search(r"between (\S+) and (\S+)", saving_in_words(stopped)).groups())
    assert low <= full.objective - full.alone.objective <= high
    assert (full.summary["saving_settled"], stopped.summary["saving_settled"]) == (True, False)


def test_the_gap_without_trade_alone_leaves_it_open():
    result = admm_p2p.solve(neighbours(1))
    assert saving_in_words(result).startswith("Trading saves")
    for bound in (result.alone.bound + 1, math.inf):
        loose = replace(result, solution_alone=replace(result.alone.solution, bound=bound))
        assert "still open" in saving_in_words(loose)
        assert any("overstated" in warning for warning in loose.bill_warnings)
    assert "at least" in saving_in_words(replace(result, solution=replace(result.solution, bound=math.inf)))


@pytest.mark.parametrize("arguments", [["run"], ["simulate"], ["evaluate", "--draws", 2]])
def test_neither_the_terminal_nor_the_report_claims_it(command, tmp_path, arguments):
    folder = save_scenario(admm_p2p.load_scenario("single-meter"), tmp_path / "street")
    with open(folder / "scenario.toml", "a") as file:
        file.write("[uncertainty]\nload = { sd = 0.1 }\n")
    out = command(*arguments, folder, "--max-iterations", 1, "--out", "out").out
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("</main>")[0]
    for text in (out, page):
        assert "saving from trade is still open" in text
        assert not CLAIMS.search(text)
