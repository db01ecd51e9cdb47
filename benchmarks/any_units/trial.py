"""One study through hdsa, against the truth."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import hdsa
from any_units.draw import draw_study
from any_units.truth import true_results


@dataclass(frozen=True)
class Trial:
    seed: int
    is_default: bool
    # Relative to the largest true value of each array; infinite if the study was refused.
    error: float
    estimate: float
    # The refusal, or the warnings about accuracy.
    said: str


def run_trial(seed: int, folder: Path) -> Trial:
    study, mobility = draw_study(seed)
    np.save(folder / "mobility.npy", mobility)
    study["problem"]["permeability"] = {"file": "mobility.npy"}
    (folder / "study.yaml").write_text(json.dumps(study))
    try:
        result = hdsa.run(folder / "study.yaml", output=folder / "results")
    except (hdsa.AnalysisError, hdsa.InputError) as refusal:
        return Trial(seed, not study["solver"], np.inf, np.nan, str(refusal))
    found = {name: each.index for name, each in result.parameters.items()}
    found |= {"control": result.control, **result.summary.get("spread", {})}
    errors = [
        abs(found[name] - wanted).max() / (abs(wanted).max() or 1.0)
        for name, wanted in true_results(study["problem"], mobility).items()
    ]
    said = " ".join(text for text in result.summary["warnings"] if "spoilt" in text)
    return Trial(seed, not study["solver"], max(errors), result.summary["accuracy"]["error"], said)
