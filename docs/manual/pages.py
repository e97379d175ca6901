"""The parts of a Markdown page that a command runs or writes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hurst_mc.core.atomic import write_if_changed

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(
    r"""
    ^```(?!output)(?P<language>\w+)\n (?P<code>.*?) ^```\n
    (?: \n```output(?P<varies>[ ]varies)?\n (?P<output>.*?) ^```\n )?
    """,
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
_FILE_NAME = re.compile(r"# (\S+\.(?:py|yaml))\n")
_TABLE = re.compile(
    r"^<!-- measured: (?P<source>\S+\.md) -->\n(?P<text>.*?)^<!-- end -->$",
    re.MULTILINE | re.DOTALL,
)
_FIGURE = re.compile(
    r"^<!-- (?P<origin>example|measured): (?P<source>\S+\.png) -->\n!\[.*\]\((?P<target>\S+)\)$",
    re.MULTILINE,
)
_FENCE = re.compile(r"^[ >]*(?:```|~~~) *(?:bash|python|yaml|output).*", re.MULTILINE)
_MARK = re.compile(r"^<!-- (?:example|measured):", re.MULTILINE)


class PageError(Exception):
    """A page that cannot be brought up to date."""


@dataclass(frozen=True)
class Block:
    """A fenced block of code, with the output that the page shows below it."""

    language: str
    code: str
    output: str
    varies: bool  # its numbers depend on the machine
    line: int

    @property
    def file_name(self) -> str | None:
        """The file that the block stands for, if its first line is a comment that names one."""
        named = _FILE_NAME.match(self.code)
        return named[1] if named else None

    @property
    def is_example(self) -> bool:
        """`sh` is left for commands that install, take minutes or need a cluster."""
        return self.language in ("bash", "python") and not self.file_name

    def markdown(self) -> str:
        text = f"```{self.language}\n{self.code}```\n"
        if self.output:
            label = "output varies" if self.varies else "output"
            text += f"\n```{label}\n{self.output}```\n"
        return text


@dataclass(frozen=True)
class Figure:
    source: str  # relative to the folder of the examples, or to outputs/
    target: Path


class Page:
    """A page's text. Changes stay in memory until `save`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = path.read_text(encoding="utf-8")
        understood = len(_TABLE.findall(self.text)) + len(_FIGURE.findall(self.text))
        if understood != len(_MARK.findall(self.text)):
            raise PageError(
                f"{path}: a table's mark needs <!-- end --> after the table, and a figure's mark "
                "needs the image on the next line"
            )
        self._check_fences()

    def blocks(self) -> list[Block]:
        return [self._block(match) for match in _BLOCK.finditer(self.text)]

    def change_blocks(self, change: Callable[[Block], Block]) -> None:
        self.text = _BLOCK.sub(lambda match: change(self._block(match)).markdown(), self.text)

    def tables(self) -> dict[str, str]:
        """Return each measured table's text, by its source."""
        return {match["source"]: match["text"] for match in _TABLE.finditer(self.text)}

    def set_table(self, source: str, text: str) -> None:
        def replacement(match: re.Match[str]) -> str:
            if match["source"] != source:
                return match[0]
            # Without the blank lines, Markdown would take a mark for a part of the table.
            return f"<!-- measured: {source} -->\n\n{text.strip()}\n\n<!-- end -->"

        self.text = _TABLE.sub(replacement, self.text)

    def figures(self, origin: str) -> Iterator[Figure]:
        """Yield the figures whose mark has this origin: "example" or "measured"."""
        for match in _FIGURE.finditer(self.text):
            if match["origin"] == origin:
                yield Figure(match["source"], self.path.parent / match["target"])

    def save(self) -> None:
        write_if_changed(self.path, self.text.encode())

    def _check_fences(self) -> None:
        """Refuse code that would not be run, and output that would not be checked."""
        understood = [match.span() for match in _BLOCK.finditer(self.text)]
        for fence in _FENCE.finditer(self.text):
            if not any(start <= fence.start() < end for start, end in understood):
                raise PageError(
                    f"{self.path}:{self._line_of(fence)}: a block must start at the margin with "
                    "its language alone, and an output must come right after its example"
                )

    def _line_of(self, match: re.Match[str]) -> int:
        return self.text.count("\n", 0, match.start()) + 1

    def _block(self, match: re.Match[str]) -> Block:
        line = self._line_of(match)
        output = match["output"] or ""
        return Block(match["language"], match["code"], output, bool(match["varies"]), line)


def all_paths() -> list[Path]:
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
