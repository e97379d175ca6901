"""No row, array or sheet is left out in silence."""

import numpy as np
import pytest
from readers.samples import FORMS, Y, assert_clean, lines, read, read_all, saved, workbook

import hurst_mc as hm

ROWS = FORMS["index"].splitlines(keepends=True)
PATHS = hm.fbm(0.5, 30, size=6, rng=1)


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (
            "".join([*ROWS, "#200,5.5\n"]),
            "1 row(s) of values are left out as comments, first row 202",
        ),
        (
            "#1,5.5\n" + lines("s{i},{y}"),
            "1 row(s) of values are left out as comments, first row 1",
        ),
        (lines("s{i},{y}") + "# checked, 2020\n", "as comments, first row 201"),
        ("t,y\n1,\n2,\nt,y\n" + "".join(ROWS[1:]), "2 row(s) of values above it are left out"),
        (saved(np.savez, y=Y, z=Y[:99], t=np.arange(99)), "choose --sheet from z"),
        (saved(np.savez, y=np.c_[np.arange(Y.size), Y], z=-Y), "choose --sheet from z"),
        (saved(workbook, long=Y, short=Y[:20]), "for another, choose --sheet from short"),
    ],
    ids=["comment", "first line", "prose", "above", "vector", "beside a matrix", "sheet"],
)
def test_what_is_left_out_is_noted(tmp_path, data, note):
    found = read(tmp_path, data)
    assert np.array_equal(found.values, Y)
    (only,) = found.notes
    assert note in only


@pytest.mark.parametrize("label", ["#{i}", "%s{i}", "//server/{i}"])
def test_a_row_with_all_its_fields_is_no_comment(tmp_path, label):
    assert_clean(read(tmp_path, lines(label + ",{y}", "# Station 12, 2020\nid,y\n") + "# end\n"))


@pytest.mark.parametrize("remark", ['"', '12" pipe'])
def test_stray_quotes_swallow_no_row(tmp_path, remark):
    assert_clean(read(tmp_path, lines("{i},{y}," + remark, "t,y,remark\n"), "y"))


def test_a_number_that_is_also_a_name_is_noted(tmp_path):
    found = read(tmp_path, lines("{i},-{y},{y}", ",0,1\n"), "1")
    assert np.array_equal(found.values, Y)
    assert found.notes == ["1 is taken as the name of column 3, not as a number"]


def test_a_part_of_a_number_with_a_comma_is_noted(tmp_path):
    assert (
        "if the numbers hold commas" in read(tmp_path, lines("{i},{comma}", "t,y\n"), "2").notes[0]
    )


def as_text(matrix):
    return saved(np.savetxt, matrix, delimiter=",")


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (as_text(np.c_[np.arange(6), PATHS]), "taken as a label; --column 1: keeps it"),
        (as_text(np.r_[[np.arange(31)], PATHS]), "row 1 counts along"),
        (as_text(PATHS) + b"4.5\n", "1 row(s) with no series are left out, first row 7"),
    ],
    ids=["index", "header", "lone value"],
)
def test_what_rows_leaves_out_is_noted(tmp_path, data, note):
    found = read_all(tmp_path, data, rows=True)
    assert np.array_equal([series.values for series in found.series], PATHS)
    (only,) = found.notes
    assert note in only


@pytest.mark.parametrize("write", [as_text, lambda matrix: saved(np.save, matrix)])
def test_labels_at_either_end_of_the_rows_are_noted(tmp_path, write):
    labels = [7, 3, 3, 9, 7, 4]
    assert not read_all(tmp_path, write(PATHS), rows=True).notes
    (note,) = read_all(tmp_path, write(np.c_[labels, PATHS, labels]), rows=True).notes
    assert note.endswith("--column 2:32")
