"""The site that `make docs` builds from this folder. It loads nothing from the network."""

import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import hurst_mc

sys.path.insert(0, str(Path(__file__).parents[1]))  # for the extensions in docs/manual/

project = "hurst-mc"
release = hurst_mc.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "docs.manual.mathml",
    "docs.manual.powers",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes alone, as after the name of a parameter

default_role = "literal"  # a docstring puts code between single backticks, as Markdown does
autodoc_typehints = "none"
autodoc_member_order = "bysource"
add_module_names = False
napoleon_use_param = False
napoleon_use_ivar = True
napoleon_custom_sections = [("Returns", "params_style")]

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
copybutton_selector = "div:not(.highlight-output) > div.highlight > pre"
copybutton_prompt_text = ">>> "


def setup(app: Sphinx) -> None:
    app.add_lexer("output", TextLexer)
