"""No row, array or sheet is left out in silence."""

import numpy as np
import pytest
from readers.samples import FORMS, Y, assert_clean, lines, read, read_all, saved, workbook, zipped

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
        (lines("s{i},{y}\n#s{i}b,5.5", "id,y\n"), "200 row(s) of values are left out as comments"),
        (lines("A,{y}", "site,y\n") + "#A,999\n", "as comments, first row 202"),
        (lines("s{i},{y}", "id,y\n") + "#mean,5.5\n", "as comments, first row 202"),
        (lines("  a {y}", "name y\n") + "  #mean 5.5\n", "as comments, first row 202"),
        (
            saved(zipped, {"y.csv": FORMS["index"], "readme_data.csv": FORMS["tabs"]}),
            "choose --sheet from readme_data.csv",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "file",
)
def test_what_is_left_out_is_noted(tmp_path, data, note):
    found = read(tmp_path, data)
    assert np.array_equal(found.values, Y)
    (only,) = found.notes
    assert note in only


@pytest.mark.parametrize("label", ["#{i}", "%s{i}", "//server/{i}"])
def test_a_mark_that_all_labels_have_opens_no_comment(tmp_path, label):
    found = read(tmp_path, lines(label + ",{y}", "# Station 12, 2020\nid,y\n") + "# end\n")
    assert np.array_equal(found.values, Y)
    (note,) = found.notes
    assert note.startswith("200 row(s) that start with a comment mark are read as values")


def test_a_label_like_a_number_sign_is_read_unless_a_space_follows(tmp_path):
    text = lines("s{i},{y}", "id,y\n")
    assert np.array_equal(read(tmp_path, text.replace("s7,", "#7,")).values, Y)
    assert np.array_equal(read(tmp_path, text.replace("s7,", "# 7,")).values, np.delete(Y, 7))


def test_documentation_in_an_archive_needs_no_note(tmp_path):
    readme = "Version 1.2 of the levels at gauge 7, from 2020.\n" * 20
    assert_clean(read(tmp_path, saved(zipped, {"y.csv": FORMS["index"], "README": readme})))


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


def test_the_advised_range_works_under_repeated_headings(tmp_path):
    text = "id" + ",x" * 31 + "\n"
    text += as_text(np.c_[[70, 30, 30, 90, 70, 40], PATHS]).decode()
    (note,) = read_all(tmp_path, text, rows=True).notes
    found = read_all(tmp_path, text, note.split()[-1], rows=True)
    assert np.array_equal([series.values for series in found.series], PATHS)
