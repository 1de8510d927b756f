"""HiGHS that prints nothing. Import this only where HiGHS is about to run."""

import highspy


class QuietHighs(highspy.Highs):
    def __init__(self) -> None:
        super().__init__()
        self.setOptionValue("output_flag", False)

    def enableCallbacks(self) -> None:
        # The constructor calls this, and highspy 1.16 then prints a banner unless output is already off.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()
