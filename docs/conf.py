"""Sphinx's settings. The site loads nothing from other hosts, and opens from the disk."""

import bayeslayer

project = "bayeslayer"
release = bayeslayer.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nitpicky = True  # a reference that leads nowhere is a warning, and -W makes that an error
myst_heading_anchors = 3

default_role = "code"
autodoc_typehints = "none"  # the docstrings say in words what each argument takes
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 250

html_theme = "furo"
html_title = f"bayeslayer {release}"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a page opened from the disk may not fetch the others


def _search_all_modules(app, what, name, value, options, lines):
    """A leading dot lets the docstrings of ``plots`` refer to ``Result`` without its module."""
    lines[:] = [line.replace(":meth:`Result.", ":meth:`.Result.") for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", _search_all_modules)
