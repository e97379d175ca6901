"""A Sphinx extension that raises the exponent of 2^20 or n^(−H) in running text and in tables.

The product writes powers in that way, and the pages do so to stay readable as plain text.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

# The exponent is a word, or is in brackets, which may hold one more pair.
_POWER = re.compile(r"(?<=[\w)])\^(\w+|\((?:[^()]|\([^()]*\))*\))")
_VERBATIM = (nodes.literal, nodes.math, nodes.FixedTextElement)


def _is_verbatim(node: nodes.Node) -> bool:
    return isinstance(node, _VERBATIM) or (node.parent is not None and _is_verbatim(node.parent))


def _raise_exponents(app: Sphinx, page: nodes.document, name: str) -> None:
    for text in list(page.findall(nodes.Text)):
        first, *rest = _POWER.split(text)
        if not rest or _is_verbatim(text):
            continue
        pieces: list[nodes.Node] = [nodes.Text(first)]
        for exponent, after in zip(rest[::2], rest[1::2], strict=True):
            bare = exponent[1:-1] if exponent.startswith("(") else exponent
            pieces += [nodes.superscript(text=bare), nodes.Text(after)]
        text.parent.replace(text, pieces)


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("doctree-resolved", _raise_exponents)
    return {"parallel_read_safe": True}
