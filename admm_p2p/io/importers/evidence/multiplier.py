"""Which unit? A meter behind a current transformer counts only a part, which its multiplier makes whole."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....errors import InputError
from ...problems import quoted
from .channels import Channel
from .flows import Flow
from .unit import unit_of_flow
from .words import said

_LABEL_WORDS = 4  # that are read before a number
_MOST_MULTIPLIERS = 10  # of one meter
_RATIO = re.compile(r"(?<![\d.,])(-?\d{1,6}(?:[.,]\d{1,9})?)(?: ?A? ?[/:] ?([1-9]\d{0,3}))?(?![\d.,]*\d)")


def check_multiplier(taken: Sequence[Flow], left: Sequence[Flow], factor: float | None) -> None:
    """Some portals apply the multiplier and some only quote it, so the file or the user must say which."""
    for flow in taken:
        source = flow.source
        for multiplier, text in _stated(flow.channel).items():
            if factor is not None:
                if abs(factor) not in (1, multiplier):
                    source.problems.warn(
                        f"{source.label}: multiplied by --factor {factor:g}, though it says {quoted(text)}."
                    )
            elif multiplier != 1 and not _is_applied(multiplier, text, flow, left):
                raise InputError(
                    f"{source.label}: it says {quoted(text)}, but not whether {quoted(flow.channel.name)} "
                    f"includes that; give --factor 1 if it does, or else import this meter by itself "
                    f"with --factor {multiplier:g}."
                )


def _stated(channel: Channel) -> dict[float, str]:
    """Each multiplier, with the words that give it."""
    table, own = channel.table, channel.table.columns[channel.at]
    texts = [*table.notes, *(f"{label}: {text}" for label, text in own.head)]
    for column in table.columns:
        # Values may be headed `with multiplier`.
        if said("multiplier", column.name) and column is not own and not unit_of_flow(column.name):
            codes = np.unique(column.codes[channel.rows])[:_MOST_MULTIPLIERS]
            texts += [f"{column.name}: {column.texts[code]}" for code in codes]
    return dict(found for text in texts for found in _multipliers_in(text[:400]))


def _multipliers_in(text: str) -> Iterator[tuple[float, str]]:
    for ratio in _RATIO.finditer(text):
        words = re.split(r"[:;,|]", text[: ratio.start()].rstrip(" :=x×"))[-1].split()[-_LABEL_WORDS:]
        label = " ".join(words)
        is_of_meter = not any(said(meaning, label) for meaning in ("price", "unpowered", "other"))
        if is_of_meter and said("multiplier", label) and not any(map(str.isdigit, label)):
            number = float(ratio[1].replace(",", ".")) / int(ratio[2] or 1)
            if said("exponent", label) and abs(number) < 20:
                number = 10.0**number
            if number > 0:  # 0 stands for none
                yield number, f"{label}: {ratio[0]}"


def _is_applied(multiplier: float, text: str, flow: Flow, left: Sequence[Flow]) -> bool:
    """By a word, or by a register beside the values that rises so many times less."""
    texts = (text, flow.channel.header, *flow.source.table.notes)
    if any(said("multiplier", own) and said("included", own) and not said("negation", own) for own in texts):
        return True
    return any(
        np.isclose(own.curve.total_kwh * multiplier, flow.curve.total_kwh, rtol=0.1)
        for own in left
        if own.is_register and own.is_energy
    )
