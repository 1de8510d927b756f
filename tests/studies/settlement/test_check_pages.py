"""`check` holds what the members are sent to what was audited."""

import json
import re

import pytest
from metered import PRICES, metered

import admm_p2p
from admm_p2p.studies.settlement.check_pages import wrong_pages


@pytest.fixture
def street(tmp_path):
    """Two hours in June and two in July, of which Cy takes part in the last two. Ann's meter has a gap."""
    scenario = metered(
        {"ann": [10, None, 2, 9], "bob": [3, 4, 9, 5], "cy": [0, 0, 7, 2]},
        {"ann": [0, 40, 30, 0], "bob": [8, 0, 0, 12]},
        first="2025-06-30T22:00",
        prices=PRICES | {"p2p_fee": 0.04, "peak": 0.1},
        houses={"joins": [None, None, "2025-07-01"]},
        tables={"load": {"fill_gaps": "linear"}},
        pricing="fair",
    )
    result = admm_p2p.settle(scenario)
    assert "adds up" in admm_p2p.check_result(scenario, result.save(tmp_path)).verdict
    return result


def test_any_changed_figure_of_a_page_is_found(street, tmp_path):
    path = tmp_path / "statements/ann.html"
    page, names = path.read_text(encoding="utf-8"), street.scenario.houses.names
    places = [
        found.end() for found in re.finditer(r'("figure">−?|"value">|had gaps: |total, you ... )(?=\d)', page)
    ]
    assert len(places) > 40
    for at in places:
        path.write_text(f"{page[:at]}1{page[at:]}", encoding="utf-8")
        (breach,) = wrong_pages(tmp_path, names, ["2025-06", "2025-07"], street.columns)
        assert breach.startswith("statements/ann.html: ")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("for ann", "for bob", "not the page of 'ann'"),
        ("You get", "You pay", "the headline's cash"),
        ("Total, in your favour", "Total to pay", "in June 2025, cash"),
        ("<section><h2>July 2025", "<section><h2>May 2025", "the list of months"),
        ("<section>", "<section hidden>", "the list of months"),
    ],
)
def test_a_page_that_says_something_else_is_found(street, tmp_path, old, new, words):
    path = tmp_path / "statements/ann.html"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(admm_p2p.AuditError, match=words):
        admm_p2p.check_result(street.scenario, tmp_path)


def test_a_missing_page_is_found(street, tmp_path):
    (tmp_path / "statements/cy.html").unlink()
    with pytest.raises(admm_p2p.AuditError, match="the page of 'cy' cannot be read"):
        admm_p2p.check_result(street.scenario, tmp_path)


def test_a_row_that_points_to_another_houses_page_is_found(street, tmp_path):
    path = tmp_path / "statements.csv"
    path.write_text(path.read_text().replace("ann.html", "bob.html"))
    with pytest.raises(admm_p2p.InputError, match=r"no row for 'ann', 'street', 'statements/ann\.html'"):
        admm_p2p.check_result(street.scenario, tmp_path)


@pytest.mark.parametrize("name", ["shared_kwh", "saving"])
def test_a_changed_figure_of_a_key_that_was_not_used_is_found(street, tmp_path, name):
    summary = json.loads((path := tmp_path / "summary.json").read_text())
    summary["keys"]["static"][name] += 0.01
    path.write_text(json.dumps(summary))
    with pytest.raises(admm_p2p.AuditError, match=f"keys.static.{name} is stated as"):
        admm_p2p.check_result(street.scenario, tmp_path)
