"""The manual as a site, which `make docs` builds. It loads nothing from outside its folder."""

import sys
from pathlib import Path

import permprofile

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "permprofile"
release = permprofile.__version__
extensions = [
    *("myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"),
    *("included_pages", "mathml", "pattern_search", "reference_pages"),
]

# Markdown as GitHub reads it
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
myst_dmath_allow_labels = False
myst_heading_anchors = 6
smartquotes_action = "D"  # Only dashes, which Napoleon writes as --
highlight_language = "text"
highlight_options = {"pycon": {"stripnl": True}}  # doctest needs a blank line before the fence

# The Markdown files outside docs/, and the pages that include them
included_pages = {
    "../README.md": "index",
    "../examples/README.md": "example-data",
    "../CHANGELOG.md": "changelog",
}

# Docstrings in NumPy's style, which give the types in words
default_role = "literal"
autodoc_typehints = "none"
add_module_names = False
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_show_sphinx = False
# A search would have to fetch each page for its excerpt, which browsers forbid under file://.
html_show_search_summary = False
