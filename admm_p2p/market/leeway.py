"""How much of a saving the gaps of its two plans leave open."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.settings import Settings

# Less than this does not show on a bill.
HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Leeway:
    """What each plan's objective could still gain, in money, beside what trade was found to add."""

    with_trade: float
    alone: float
    scale: float
    saving: float
    gain: float | None = None  # of the objective, where both plans have a proven bound

    @property
    def settled(self) -> bool:
        """Whether the saving may be stated: the gaps are small, and too small to turn it round.

        Small is by the default tolerance, since asking for a looser one does not make a saving surer.
        """
        both = self.with_trade + self.alone
        small = max(self.with_trade, self.alone) <= Settings.tolerance * self.scale
        return both < HALF_A_CENT or (small and both < max(abs(self.saving), self.gain or 0))

    @property
    def gain_range(self) -> tuple[float, float] | None:
        """What trade adds to the best objective. It takes nothing away, as nobody has to trade."""
        if self.gain is None:
            return None
        return max(self.gain - self.alone, 0.0), max(self.gain + self.with_trade, 0.0)
