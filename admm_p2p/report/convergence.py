"""The section on the certificate, and how ADMM got there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..market.figures import Figures
from ..model.solution import Round
from . import charts, wording
from .charts import axis, chart
from .markup import Html, paragraph, side_by_side
from .page import Section

_MOST_ROUNDS = 500


def convergence(result: Figures) -> Section:
    currency, rounds = result.scenario.currency, result.solution.rounds
    how = wording.method_in_words(result)
    words = paragraph(
        f"The plan's objective is {result.objective:,.4f} {currency}, and it is proven that no plan exceeds "
        f"{result.bound:,.4f} {currency}. {result.reason} It was found by {how} in "
        f"{result.seconds:.2f} s, and passed the audit. ",
        wording.validation_in_words(result),
    )
    if not rounds:
        return Section("Convergence", [words])

    residuals = [
        _figure(rounds, title, axis(unit, rangemode="tozero"), _trace(rounds, field, title, charts.GREEN))
        for title, unit, field in (
            ("Market imbalance (primal residual)", "kW", "primal_residual_kw"),
            ("Change in trades (dual residual)", f"{currency}/kWh", "dual_residual"),
        )
    ]
    return Section("Convergence", [words, side_by_side(*_certificate(result)), side_by_side(*residuals)])


def _certificate(result: Figures) -> list[Html]:
    currency, rounds, tolerance = result.scenario.currency, result.solution.rounds, result.settings.tolerance

    def level(name: str, value: float, colour: str) -> charts.Spec:
        line = {"color": colour, "width": 1.5, "dash": "4px,3px"}
        return {
            "name": name,
            "x": [0, rounds[-1].iteration],
            "y": [float(value)] * 2,
            "mode": "lines",
            "line": line,
        }

    objective = _trace(rounds, "objective", "Objective", charts.BLUE)
    bound = _trace(rounds, "bound", "Bound", charts.ORANGE)
    proven = _trace(rounds, "gap", "Proven", charts.ORANGE)
    # With binaries a bound is proven late, so the gap alone would hide how the plan improved.
    short = [(result.bound - value) / result.scale for value in objective["y"]]
    # Left to itself, an axis would zoom in on round-off.
    money = [*objective["y"], *bound["y"], result.bound]
    margin = 0.06 * np.ptp(money) + 1e-4 * result.scale
    powers = np.log10([gap for gap in (*short, *proven["y"], tolerance) if gap >= 1e-5 * tolerance])
    decades = [np.floor(powers.min()) - 0.1, np.ceil(powers.max()) + 0.1]
    return [
        _figure(
            rounds,
            "Objective against bound",
            axis(currency, range=[min(money) - margin, max(money) + margin], hoverformat=",.4f"),
            bound,
            objective,
            level("Final bound", result.bound, charts.GREY),
            about="The best of each so far, at the rounds that work them out.",
        ),
        _figure(
            rounds,
            "Gap",
            axis(
                "Share of the scale",
                type="log",
                range=decades,
                dtick=1,
                exponentformat="power",
                hoverformat=".3g",
            ),
            proven,
            objective | {"name": "To the final bound", "y": short},
            level("Tolerance", tolerance, charts.RED),
            about=f"The scale, {result.scale:,.2f} {currency}, is the bill with no PV and no trade.",
        ),
    ]


def _figure(
    rounds: Sequence[Round], title: str, y_axis: charts.Spec, *traces: charts.Spec, about: str = ""
) -> Html:
    last = rounds[-1].iteration
    x_axis = axis("ADMM round", range=[0, 1.04 * last], **({"dtick": 1} if last < 8 else {}))
    return chart(title, traces, {"xaxis": x_axis, "yaxis": y_axis, "hovermode": "x unified"}, about=about)


def _trace(rounds: Sequence[Round], field: str, name: str, colour: str) -> charts.Spec:
    known = [(one.iteration, value) for one in rounds if (value := getattr(one, field)) is not None]
    known = [point for point in known if np.isfinite(point[1])]
    known = known[:: -(1 + len(known) // _MOST_ROUNDS)][::-1]  # thinned from the end, which must stay
    return {
        "name": name,
        "x": [int(iteration) for iteration, _ in known],
        "y": [float(value) for _, value in known],
        "mode": "lines+markers" if len(known) < 40 else "lines",
        "line": {"color": colour, "width": 2},
    }
