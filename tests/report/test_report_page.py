"""What the report says and shows."""

import base64
import json
import shutil
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from report.report_tools import BOLD, FORMULA, Page
from support import ROOT, config

import hdsa
from hdsa._report.figures import measure_plates
from hdsa._report.findings import checked_summary, indices, plus_minus
from hdsa._report.page.build import write_report
from hdsa._report.stored import Stored

REPORTS = ["solid_report", "flat_report", "strip_report", "surveyed_report"]


def texts_in_figures(report):
    return {text for labels in report.labels.values() for text, _ in labels}


def test_the_finding_ranks_nothing_across_units_and_gives_an_interval(strip, strip_report):
    best = hdsa.load(strip).parameters["diffusivity"]
    top = best.index.argmax()
    finding = strip_report.page.text.partition("The local indices are estimates")[0]
    assert "depends most on" not in finding and "have different units" in finding
    assert "problem.uncertain.diffusivity.correlation_length" in finding
    assert "greatest at ({:.4g}, {:.3g})".format(*best.points[top]) in finding
    assert f"95 % interval {best.lower[top]:#.3g} to {best.upper[top]:#.3g}" in finding


def test_with_priors_the_spread_and_the_plan_lead(surveyed, surveyed_report):
    result, page = hdsa.load(surveyed), surveyed_report.page
    finding, rock = page.text.partition("How sure")[0], result.parameters["permeability"]
    assert f"the rate {result.control[0]:.2f} ± {result.control_std[0]:.2f}" in finding
    share = 100 * (rock.control_std[0] / result.control_std[0]) ** 2
    assert f"“permeability” causes {share:.0f} % of that variance" in finding
    removed = 100 * (1 - result.survey["chosen"][-1]["regret"] / result.regret)
    assert f"4 readings would remove {removed:.0f} % of that loss: “{BOLD}” at (" in finding
    assert "one-sided" in finding and "b" not in {tag for tag, _ in page.tags}
    figures = {path.stem for path in surveyed_report.folder.glob("figures/*")}
    assert {"spread_injectors", "shares", "survey", "worth"} <= figures


@pytest.mark.parametrize(
    ("value", "std", "text"),
    [
        (120.4, 35.2, "120 ± 35"),
        (-0.001, 0.996, "0.0 ± 1.0"),
        (123456, 3456, "123,500 ± 3,500"),
        (1.2342e-9, 2.1e-11, "1.234e−09 ± 2.1e−11"),
        (2, 0, "2.00 ± 0"),
    ],
)
def test_a_value_is_rounded_as_its_spread_is(value, std, text):
    assert " ".join(plus_minus(value, std).split()) == text


def test_results_from_before_priors_are_still_summed_up():
    summary = checked_summary(ROOT / "tests" / "stored" / "version_1")
    assert list(summary.groups) == ["in the domain", "on the boundary"]
    assert "problem.uncertain.top.correlation_length" in indices.cautions(summary)[0]


def test_regions_are_drawn_as_a_map(run_study):
    regions = {"problem.uncertain": {"permeability": {"level": 0.3, "nodes": "regions"}}}
    stored = Stored(run_study(config("aquifer"), regions))
    _, worth = measure_plates(stored)
    (panel,) = worth.views
    removed = stored.parameters["permeability"]["worth"].max() / stored.summary.spread.regret
    assert panel.aspect == pytest.approx(180 / 600)
    assert panel.colours.high == pytest.approx(100 * removed)


def test_warnings_and_exaggeration_are_stated(strip, strip_report):
    (warning,) = hdsa.load(strip).summary["warnings"]
    assert warning in strip_report.page.text
    assert "y (exaggerated 20×)" in texts_in_figures(strip_report)


def test_exact_indices_get_no_interval(solid_report):
    assert "The indices are exact" in solid_report.page.text
    assert "interval" not in solid_report.page.text


def test_without_probes_the_ends_are_called_bounds(strip):
    summary = checked_summary(strip)
    summary.analysis.probes, summary.analysis.captured_share = 0, None
    text = " ".join([*indices.finding(summary, np.ones(2)), indices.certainty(summary)])
    assert "at least" in text and "lower bounds" in text and "interval" not in text


def test_the_command_needs_no_solver_and_puts_zero_indices_in_words(pinned):
    code = (
        "import runpy, sys;"
        "sys.modules.update(dict.fromkeys(['dolfinx', 'petsc4py', 'mpi4py', 'ufl']));"
        "runpy.run_module('hdsa', run_name='__main__')"
    )
    subprocess.run([sys.executable, "-c", code, "report", pinned], check=True)
    text = Page(pinned / "report.html").text
    assert "does not depend on any of the uncertain quantities" in text
    assert "small perturbations do not move: 91 of 91" in text
    assert not [*pinned.glob("figures/index_*"), *pinned.glob("figures/mode_*")]


@pytest.mark.parametrize("name", ["solid_report", "flat_report"])
def test_names_stay_text(name, request):
    report = request.getfixturevalue(name)
    assert BOLD in report.page.text and FORMULA in report.page.text
    assert "b" not in {tag for tag, _ in report.page.tags}
    assert {BOLD, FORMULA} <= texts_in_figures(report)
    assert {path.stem for path in report.folder.glob("figures/*.png")} == {
        *("set_indices", "index_permeability", "index_b_a_b_b", "index_x", "singular_values"),
        *("mode_1", "control_injectors", "misfit_targets", "state_pressure"),
    }


@pytest.mark.parametrize("name", REPORTS)
def test_the_page_holds_its_figures_and_fetches_nothing(name, request):
    report = request.getfixturevalue(name)
    tags = report.page.tags
    links = [each[key] for _, each in tags for key in ("src", "href") if key in each]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert "script" not in {tag for tag, _ in tags}
    shown = {base64.b64decode(each["src"].partition(",")[2]) for tag, each in tags if tag == "img"}
    assert shown == {path.read_bytes() for path in report.folder.glob("figures/*")}


@pytest.mark.parametrize("name", REPORTS)
def test_no_label_is_clipped_or_covers_another(name, request):
    figures = request.getfixturevalue(name).labels
    assert len(figures) >= 8
    for figure, labels in figures.items():
        assert not [text for text, box in labels if figure.bbox.count_contains(box.corners()) < 4]
        pairs = combinations(labels, 2)
        assert not [(a, b) for (a, one), (b, other) in pairs if one.padded(-1).overlaps(other)]


def test_a_crash_of_the_renderer_gives_flat_slices_and_says_so(flat_report):
    assert "flat slices, because PyVista crashed" in flat_report.page.text
    assert any("permeability, at z" in text for text in texts_in_figures(flat_report))


def without_cost(content):
    return json.dumps({k: v for k, v in json.loads(content).items() if k != "cost"}).encode()


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("solution.vtu", None),
        ("solution.vtu", lambda content: content[: len(content) // 2]),
        ("heating.vtu", lambda content: b""),
        ("heating.vtu", lambda content: content.replace(b'Points="91"', b'Points="90"')),
        ("parameters/boundary.vtu", lambda content: content.replace(b"_index", b"_other")),
        ("factors/V.npy", lambda content: content[:100]),
        ("summary.json", without_cost),
    ],
)
def test_a_damaged_file_is_named(file, damage, strip, tmp_path):
    path = shutil.copytree(strip, tmp_path / "results") / file
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    with pytest.raises(hdsa.InputError, match=f"{file} is missing or damaged"):
        write_report(tmp_path / "results", tmp_path / "report")


def test_a_report_that_cannot_fit_in_memory_is_refused(strip, tmp_path, monkeypatch):
    monkeypatch.setattr("hdsa._readers.text.limits.available_memory", lambda: 1000)
    with pytest.raises(hdsa.InputError, match=r"the report of \d+ cells needs about"):
        write_report(strip, tmp_path / "report")
