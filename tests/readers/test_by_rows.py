"""Tables in which each row is a series."""

import pytest

from hurst_mc.readers.reader import Choice, read_file


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1.5,0.5,2.5\n4.5,6.5,5.5\n", ["row 1", "row 2"]),
        ("A title\nleft,1.5,0.5,2.5\nright,4.5,6.5,5.5\n", ["left", "right"]),
        (",0,1,2\n7,1.5,0.5,2.5\n9,4.5,6.5,5.5\n", ["7", "9"]),  # as pandas writes it
    ],
)
def test_labels_and_headers_are_not_values(tmp_path, text, labels):
    path = tmp_path / "rows.csv"
    path.write_text(text)
    found = read_file(str(path), Choice(rows=True)).series
    assert [series.label for series in found] == labels
    assert [series.values.tolist() for series in found] == [[1.5, 0.5, 2.5], [4.5, 6.5, 5.5]]
