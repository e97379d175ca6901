"""A quoted field may hold line breaks. This puts each row of a text back on one line."""

import re

from hurst_mc.readers.columns import is_value

_DELIMITER = re.compile(r"[,;\t|]")
_QUOTED = r'"(?:[^"]|"")*+"'
_LINE_WITH_OPEN_QUOTE = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$', re.MULTILINE)
# Each quoted field of a row lies between two delimiters, which an inch mark as in 12" does not.
_ROW = re.compile(rf'(?:[^"\n]*+(?<![^,;\t| \n]){_QUOTED}(?![^,;\t| \n]))++[^"\n]*+$', re.MULTILINE)


def with_quoted_lines_joined(text: str) -> str:
    """Return the text with a space for each line break in quotes."""
    pieces = []
    done = 0
    for line in _LINE_WITH_OPEN_QUOTE.finditer(text):
        if line.start() < done:
            continue
        row = _ROW.match(text, line.start())
        if row and not _are_whole_rows(row[0]):
            pieces += [text[done : row.start()], row[0].replace("\n", " ")]
            done = row.end()
    return "".join([*pieces, text[done:]])


def _are_whole_rows(lines: str) -> bool:
    """Tell whether the first two lines are like rows of values. The quotes are then strays."""
    width = len(_DELIMITER.split(re.sub(_QUOTED, "", lines)))
    first, second = (
        [is_value(field.strip(' "')) for field in _DELIMITER.split(line)]
        for line in lines.split("\n")[:2]
    )
    return len(first) == width and any(first) and first == second
