"""A report as a reader meets it: the text of the page, and the texts in its figures."""

from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from unittest import mock

from matplotlib.text import Text

from hdsa._report.page import build

BOLD, FORMULA = "<b>a&b</b>", "$x_{$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self._texts = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self._texts.append(text)


@dataclass
class Report:
    folder: Path
    page: Page
    # For each figure, every text that was drawn, with its box.
    labels: dict


def drawn(results, into):
    labels, draw = {}, Text.draw

    def recording(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            box = Text.get_window_extent(text, renderer)
            labels.setdefault(text.figure, []).append((text.get_text(), box))

    with mock.patch.object(Text, "draw", recording):
        build.write_report(results, into)
    return Report(into, Page(into / "report.html"), labels)
