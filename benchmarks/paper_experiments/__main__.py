"""Write the figures and tables of docs/paper-claims.md.

python -m benchmarks.paper_experiments [--nos7 nos7.mtx] [--output FOLDER]
"""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from . import accuracy, conditioning, extensions, inexact
from .report import Report


def main() -> None:
    parser = argparse.ArgumentParser(description="Redo the paper's experiments.")
    parser.add_argument("--nos7", type=Path, help="HB/nos7 in Matrix Market format")
    parser.add_argument("--output", type=Path, default=Path("results/paper"))
    arguments = parser.parse_args()
    if arguments.nos7 and not arguments.nos7.is_file():
        parser.error(f"--nos7: there is no file {arguments.nos7}")
    report = Report(arguments.output)
    with threadpool_limits(1):
        accuracy.four_matrices(report)
        accuracy.methods(report)
        accuracy.values_and_angles(report)
        accuracy.bounds(report)
        conditioning.condition_numbers(report)
        conditioning.preconditioning(report, arguments.nos7)
        extensions.krylov(report)
        extensions.tolerance(report)
        inexact.inexact_solves(report)


if __name__ == "__main__":
    main()
