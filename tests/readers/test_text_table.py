"""Tables of text, in the layouts and encodings in which people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.samples import FORMS, GERMAN, Y, assert_clean, read


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    data = FORMS["semicolons"].replace("\n", newline).encode(encoding)
    assert np.array_equal(read(tmp_path, data, "höhe").values, Y)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    seed=st.integers(0, 10**6),
    scale=st.sampled_from([0.01, 1, 500, 1e7]),
    places=st.sampled_from([1, 2, 4, 6]),
    delimiter=st.sampled_from([",", ";", "\t", "|"]),
    comma=st.booleans(),
    grouped=st.booleans(),
    index=st.booleans(),
    head=st.sampled_from(["", "{}\n", "A title\n\n{}\n", "# 12 notes, 3 more\n{}\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_whatever_is_written_is_read(
    tmp_path_factory, seed, scale, places, delimiter, comma, grouped, index, head, encoding
):
    y = np.round(scale * np.random.default_rng(seed).standard_normal(60).cumsum() * 10, places)
    number_format = f",.{places}f" if grouped else f".{places}f"
    rows = []
    for i, value in enumerate(y):
        field = format(value, number_format)
        if comma:
            field = field.translate(GERMAN)
        if delimiter in field:
            field = f'"{field}"'
        rows.append(f"{i}{delimiter}{field}" if index else field)
    header = f"t{delimiter}é" if index else "é"
    text = head.format(header) + "\n".join(rows)
    found = read(tmp_path_factory.mktemp("form"), text.encode(encoding))
    assert np.array_equal(found.values, y)
