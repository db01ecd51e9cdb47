"""How `make docs` turns the manual into a site that needs no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert

from hdsa import __version__

project, release = "hdsa", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["examples", "site"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # Dashes only: readers copy what stands in quotes.

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"hdsa {release}"
html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def write_mathml(translator, node):
    """Browsers typeset MathML themselves, so formulas need no script and no downloaded font."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    formula = convert(node.astext(), display=display)
    # Browsers would stretch the bars of a norm unequally, and put gaps around a slash.
    plain = r'<mo stretchy="false" lspace="0" rspace="0">\1'
    translator.body.append(re.sub("<mo>(&#x02016;|&#x0007C;|&#x0002F;)", plain, formula))
    raise nodes.SkipNode


def add_navigation(app, page, source):
    """The front page's lists of links become the side bar, so that it stays plain Markdown."""
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        if listed := re.findall(r"^(?:-|\d+\.) \[.*?\]\((\S+)\.md\)", section, flags=re.MULTILINE):
            lines = ["```{toctree}", ":hidden:", f":caption: {section.splitlines()[0]}", *listed]
            source[0] += "\n".join(["", *lines, "```", ""])


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_navigation)
