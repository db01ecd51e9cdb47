"""Where the experiments put their tables and figures."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

# For each panel's title, the curves by their labels.
type Panels = dict[str, dict[str, ArrayLike]]

BEST = "best possible"


class Report:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        (folder / "tables.md").write_text("")

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Print a Markdown table, and add it to tables.md."""
        lines = [_line(header), "|---" * len(header) + "|", *map(_line, rows)]
        text = f"## {title}\n\n" + "\n".join(lines) + "\n"
        print(text, flush=True)
        with (self.folder / "tables.md").open("a", encoding="utf-8") as file:
            print(text, file=file)

    def figure(self, name: str, x: ArrayLike, labels: tuple[str, str], panels: Panels) -> None:
        """A row of panels with logarithmic y axes and one legend."""
        figure = Figure(figsize=(max(2.7 * len(panels), 7), 3.3), layout="constrained")
        row = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (title, curves) in zip(row, panels.items(), strict=True):
            for (label, y), marker in zip(curves.items(), "os^vD<>", strict=False):
                style = "k--" if label == BEST else f"{marker}-"
                axes.semilogy(x, y, style, label=label, markersize=3, linewidth=1)
            axes.set_title(title, fontsize=10)
            axes.set_xlabel(labels[0])
            axes.xaxis.get_major_locator().set_params(integer=True)
            axes.grid(alpha=0.3)
        row[0].set_ylabel(labels[1])
        place, columns = ("outside lower center", 5) if row.size > 1 else ("outside right", 1)
        figure.legend(*row[0].get_legend_handles_labels(), loc=place, ncols=columns)
        figure.savefig(self.folder / f"gsvd-{name}.png", dpi=90)


def _line(cells: Sequence[object]) -> str:
    texts = (f"{cell:#.3g}".rstrip(".") if isinstance(cell, float) else str(cell) for cell in cells)
    return "| " + " | ".join(texts) + " |"
