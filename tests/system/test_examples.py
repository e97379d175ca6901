"""The manual's examples run, and print what its pages show."""

import pytest

from docs.manual import examples
from docs.manual.pages import Page, all_paths

pytestmark = pytest.mark.system
WITH_EXAMPLES = [path for path in all_paths() if any(x.is_example for x in Page(path).blocks())]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.name)
def test_a_page_shows_what_its_examples_print(path):
    diff = examples.update(path, write=False)
    assert not diff, f"run `make examples`\n{diff}"
