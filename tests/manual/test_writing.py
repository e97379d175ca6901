"""The commands that write outputs, figures and tables into a page."""

import pytest

from docs.manual import examples, measured
from docs.manual.agreement import agree
from docs.manual.pages import Page, PageError

PAGE = """Text.

```yaml
# conf/a.yaml
x: 1
```

```python
answer = 6 * 7
```

```bash
echo ' 50%  00:01 gone, 00:01 left' >&2
tail -n 1 conf/a.yaml
printf picture > a.png
```
{first}
```sh
exit 1
```

```python
print(answer)
```
{second}
<!-- example: a.png -->
![A picture](figures/a.png)
"""
STALE = PAGE.format(first="", second="\n```output\n41\n```\n")
CURRENT = PAGE.format(first="\n```output\nx: 1\n```\n", second="\n```output\n42\n```\n")


@pytest.fixture
def page(tmp_path):
    def write(text):
        (tmp_path / "page.md").write_text(text)
        return tmp_path / "page.md"

    return write


def test_outputs_and_figures_are_written_below_their_examples(page, tmp_path):
    path = page(STALE)
    examples.update(path, write=True)
    assert path.read_text() == CURRENT
    assert (tmp_path / "figures/a.png").read_text() == "picture"
    assert examples.update(path, write=False) == ""


def test_a_check_shows_the_drift_and_changes_nothing(page, tmp_path):
    path = page(STALE)
    diff = examples.update(path, write=False)
    assert "-41\n+42\n" in diff and "+x: 1\n" in diff
    assert path.read_text() == STALE and not (tmp_path / "figures").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```bash\ntrue\n```\n\n```bash\nfalse\ntrue\n```\n", "page.md:5: the example failed"),
        ("```python\n1 / 0\n```\n", "ZeroDivisionError"),
        ('```python title="a"\n1 / 0\n```\n', "page.md:1: a block must"),
        ("- Item\n\n  ```python\n  1 / 0\n  ```\n", "page.md:3: a block must"),
        ("```bash\ntrue\n```\n\nText.\n\n```output\n1\n```\n", "page.md:7: a block must"),
        ("<!-- example: a.png -->\n![A](a.png)\n", "none of its examples makes"),
        ("<!-- example: a.png -->\n\n![A](a.png)\n", "image on the next line"),
        ("<!-- measured: a.md -->\n\n<!-- measured: b.md -->\n<!-- end -->\n", "needs <!-- end"),
    ],
)
def test_a_broken_page_is_named_and_left_as_it_is(page, text, message):
    path = page(text)
    with pytest.raises(PageError, match=message):
        examples.update(path, write=True)
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("bias  0.0123 (0.0041)", "bias 0.0124  (0.0041)", True),
        ("0.6922113836", "0.6922119999", True),
        ("0.0123", "0.0125", False),
        ("H = 0.6", "H = 0.7", False),
        ("200 replicates", "201 replicates", False),
        ("0.123", "-0.123", False),
        ("consistent", "inconsistent", False),
        ("1 2", "1 2 3", False),
    ],
)
def test_outputs_agree_but_for_rounding(shown, printed, same):
    assert agree(shown, printed) == same


def test_an_output_that_varies_must_still_have_its_words():
    assert agree("CPU time 3 s", "CPU time 12 s", any_numbers=True)
    assert not agree("CPU time 3 s", "wall time 3 s", any_numbers=True)


def test_measured_files_are_copied_and_an_absent_one_loses_nothing(page, tmp_path):
    text = (
        "<!-- measured: a/new.md -->\n\n{}\n\n<!-- end -->\n\n"
        "<!-- measured: a/absent.md -->\n\n| kept |\n\n<!-- end -->\n\n"
        "<!-- measured: a/new.png -->\n![A](figures/shown.png)\n"
    )
    path = page(text.format("| old |"))
    run = tmp_path / "outputs" / "a"
    run.mkdir(parents=True)
    (run / "new.md").write_text("| J\\* \\1 |\n")
    (run / "new.png").write_text("picture")
    measured.copy_into(path, run.parent)
    assert Page(path).text == text.format("| J\\* \\1 |")
    assert (tmp_path / "figures/shown.png").read_text() == "picture"
