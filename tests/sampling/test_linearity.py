"""The verdict on whether first order is enough."""

import numpy as np
import pytest
from sampling.sampling_tools import STUDY, UNSAMPLED, limit, scaled
from support import run

from hdsa._optimality.continuation import Work


def test_it_warns_of_large_uncertainties_and_changes_no_result(tmp_path):
    found = run(STUDY, tmp_path / "on", UNSAMPLED)
    assert found.linearity["holds"] is False
    assert found.linearity["error"] == pytest.approx(0.17, abs=0.005)
    assert found.linearity["error_at_two"] == pytest.approx(0.31, abs=0.005)
    (warning,) = found.summary["warnings"]
    assert "17 % off" in warning and "31 % at two" in warning and "`sampling" in warning

    off = run(STUDY, tmp_path / "off", UNSAMPLED | {"analysis.linearity": False})
    assert off.linearity["skipped"] == "off" and not off.summary["warnings"]
    assert np.array_equal(found.control_std, off.control_std)
    assert found.summary["cost"]["pde_solves"] == off.summary["cost"]["pde_solves"]
    assert found.linearity["pde_solves"] > 0 == off.linearity["pde_solves"]
    for file in ("solution.vtu", "injectors.vtu", "parameters/permeability.vtu"):
        assert (tmp_path / "on" / file).read_bytes() == (tmp_path / "off" / file).read_bytes()


def test_it_is_content_with_a_tenth_of_them(tmp_path):
    found = run(STUDY, tmp_path, UNSAMPLED | scaled(0.1))
    assert found.linearity["holds"] and not found.summary["warnings"]
    assert "2 % off" in found.linearity["verdict"]


def test_a_dear_check_is_skipped_unless_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(Work, "optimum", 1.0)
    found = run(STUDY, tmp_path, UNSAMPLED).linearity
    assert found["holds"] is None and "quarter" in found["verdict"]
    assert run(STUDY, tmp_path, UNSAMPLED | {"analysis.linearity": True}).linearity["trials"]


def test_a_trial_without_an_optimum_is_named(tmp_path):
    found = run(STUDY, tmp_path, UNSAMPLED | limit(upper=1.4)).linearity
    assert found["holds"] is False and "no control meets" in found["verdict"]
    assert "no optimum was found in 2 of the 4 trials at just one standard" in found["verdict"]
