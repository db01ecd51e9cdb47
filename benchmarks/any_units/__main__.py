"""From benchmarks/: python -m any_units [FIRST_SEED LAST_SEED]"""

import logging
import sys
import tempfile
from pathlib import Path

from any_units.trial import run_trial

logging.getLogger("hdsa").setLevel(logging.ERROR)
seeds = range(*map(int, sys.argv[1:3])) if sys.argv[1:] else range(200)
with tempfile.TemporaryDirectory() as folder:
    trials = [run_trial(seed, Path(folder)) for seed in seeds]
for each in trials:
    if each.error > 1e-6 or each.said:
        print(
            f"seed {each.seed:3}: off by {each.error:.0e}, estimate {each.estimate:.0e}.",
            each.said[:70],
        )
for label, is_default in (("default solver", True), ("other solvers", False)):
    some = [each for each in trials if each.is_default == is_default]
    counts = {
        "right to 1e-6": sum(each.error <= 1e-6 for each in some),
        "warned of": sum(bool(each.said) and each.error < float("inf") for each in some),
        "refused": sum(each.error == float("inf") for each in some),
        "off by over 1e-3 in silence": sum(each.error > 1e-3 and not each.said for each in some),
    }
    print(
        f"{label}, {len(some)} studies: " + ", ".join(f"{n} {what}" for what, n in counts.items())
    )
sys.exit(any(each.error > 1e-3 and not each.said for each in trials))
