"""Measures admm-p2p against its rivals, and writes the figures and plots."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from pathlib import Path

from admm_p2p import AdmmP2PError

try:
    from .bench import OPTIMA, Bench, note
    from .cases import FULL, QUICK
    from .ours import compile_bytecode
    from .plots import draw_plots
    from .processes import ROOT, ChildError
    from .report import machine, write_report
    from .rivals import EVERY_RIVAL, STRONGEST
    from .sections import SECTIONS, USUAL
except ModuleNotFoundError as error:
    sys.exit(f"The benchmark needs {error.name}; install it with: pip install -e '.[benchmark]'")


def main() -> int:
    arguments = _parse()
    names = arguments.sections or (SECTIONS if arguments.all else USUAL)
    rivals = EVERY_RIVAL if arguments.all else STRONGEST
    arguments.out.mkdir(parents=True, exist_ok=True)
    setting = machine()
    compile_bytecode()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(QUICK if arguments.quick else FULL, Path(scratch), arguments.optima, rivals)
        for name in names:
            started = time.perf_counter()
            try:
                for figure in SECTIONS[name](bench):
                    bench.figures.append(figure)
            except (ChildError, AdmmP2PError) as error:
                bench.errors[name] = str(error).splitlines()[-1]
                note(str(error))
            note(f"{name} took {time.perf_counter() - started:.0f} s")
            # After every section, so that an interrupted run keeps what it has.
            markdown = write_report(bench, setting, arguments.out)
    draw_plots(bench, arguments.out)
    print(markdown)
    note(f"Wrote {arguments.out}.")
    return 0 if bench.sound else 1


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="sections:\n"
        + "\n".join(f"  {name:<19}{section.__doc__}" for name, section in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"default: {', '.join(USUAL)}")
    parser.add_argument(
        "--all", action="store_true", help="also the slower rivals; if none is named, every section"
    )
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that the objectives agree")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "benchmark", metavar="DIR")
    parser.add_argument("--optima", type=Path, default=OPTIMA, metavar="DIR", help="keeps the MILP's answers")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"{unknown[0]!r} is not a section; choose from {', '.join(SECTIONS)}")
    return arguments


if __name__ == "__main__":
    sys.exit(main())
