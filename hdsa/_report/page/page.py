"""Fills the HTML template. Every text passes through Jinja's escaping."""

import base64
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml

from hdsa._report.drawing import Picture
from hdsa._report.findings import (
    indices,
    interval,
    limits,
    number,
    percent,
    plus_minus,
    point,
    sampling,
    spread,
)
from hdsa._report.pictures import Plate
from hdsa._report.stored import Stored


@dataclass(frozen=True)
class Contents:
    """The figures, by the section that they belong to."""

    samples: list[Plate]
    sampled_indices: list[Plate]
    spread: list[Plate]
    measure: list[Plate]
    ranking: Plate
    indices: dict[str, Plate | None]
    spectrum: list[Plate]
    modes: list[Plate]
    optimum: list[Plate]

    @property
    def plates(self) -> list[Plate]:
        local = filter(None, self.indices.values())
        return [
            *self.samples,
            *self.sampled_indices,
            *self.spread,
            *self.measure,
            self.ranking,
            *local,
            *self.spectrum,
            *self.modes,
            *self.optimum,
        ]


def page(stored: Stored, contents: Contents, pictures: dict[str, Picture], failure: str) -> str:
    """`failure` says why the 3D pictures are flat, if they are."""
    summary, extents = stored.summary, np.ptp(stored.domain.box, axis=0)
    return template("page.html").render(
        summary=summary,
        contents=contents,
        pictures=pictures,
        failure=failure,
        interval=interval,
        value_of=spread.value_of,
        finding=(spread if summary.spread else indices).finding(summary, extents),
        cautions=(spread if summary.spread else indices).cautions(summary),
        method=indices.method(summary),
        self_check=indices.self_check(summary),
        limits=limits,
        sampling=sampling,
        sampled_finding=sampling.finding(summary, extents),
        plus_minus=plus_minus,
        extents=extents,
        certainty=indices.certainty(summary),
        point=partial(point, extents=extents),
        place_of=partial(indices.place_of, extents=extents),
        label_of=spread.label_of,
        main_cause=spread.main_cause,
        removed=spread.removed,
        study=yaml.safe_dump(
            _without_blanks(summary.study),
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
        ),
    )


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdsa._report.page", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "count": "{:,}".format, "embedded": _embedded}
    environment.filters["percent"] = percent
    return environment.get_template(name)


def _embedded(path: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"


def _without_blanks(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_blanks(each) for key, each in value.items() if each not in (None, {})}
