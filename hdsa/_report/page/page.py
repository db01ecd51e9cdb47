"""Fills the HTML template. Every text passes through Jinja's escaping."""

import base64
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml

from hdsa._report.drawing import Picture, interval, number
from hdsa._report.page import wording
from hdsa._report.pictures import Plate
from hdsa._report.stored import Stored


@dataclass(frozen=True)
class Contents:
    """The figures, by the section that they belong to."""

    ranking: Plate
    indices: dict[str, Plate | None]
    spectrum: list[Plate]
    modes: list[Plate]
    optimum: list[Plate]

    @property
    def plates(self) -> list[Plate]:
        indices = filter(None, self.indices.values())
        return [self.ranking, *indices, *self.spectrum, *self.modes, *self.optimum]


def page(stored: Stored, contents: Contents, pictures: dict[str, Picture], failure: str) -> str:
    """`failure` says why the 3D pictures are flat, if they are."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdsa._report.page", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "count": "{:,}".format, "embedded": _embedded}
    summary, extents = stored.summary, np.ptp(stored.domain.box, axis=0)
    return environment.get_template("page.html").render(
        summary=summary,
        contents=contents,
        pictures=pictures,
        failure=failure,
        interval=interval,
        finding=wording.finding(summary, extents),
        certainty=wording.certainty(summary),
        place_of=partial(wording.place_of, extents=extents),
        study=yaml.safe_dump(
            _without_blanks(summary.study),
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
        ),
    )


def _embedded(path: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"


def _without_blanks(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_blanks(each) for key, each in value.items() if each not in (None, {})}
