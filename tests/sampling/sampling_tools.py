"""The study that these tests vary."""

from support import ROOT

STUDY = ROOT / "tests" / "studies" / "sampled.yaml"
UNSAMPLED = {"sampling": None}
# With one number for each quantity, a changed study can be written down.
SCALARS = {"problem.uncertain.permeability": {"level": 0.6, "nodes": "scalar"}}


def scaled(factor):
    return {
        "problem.uncertain.permeability.level": 0.6 * factor,
        "problem.uncertain.hills.std": 0.1 * factor,
    }


def changed(permeability, hills):
    """The keys of the study at a θ that is the same everywhere."""
    return {
        "problem.permeability": f"{1 + 0.6 * permeability:.17g} * exp(sin(4*x) * cos(5*y))",
        "problem.boundaries.hills.pressure": 2 + 0.1 * hills,
    }


def limit(**sides):
    return {"problem.limits": {"points": [[0.7, 0.4]], **sides}}
