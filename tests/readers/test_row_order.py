"""Notes on the times of a table's rows."""

from readers.samples import FORMS, read

ROWS = FORMS["tabs"].splitlines(keepends=True)


def test_skipped_dates_are_noted_with_the_flag_that_makes_gaps(tmp_path):
    note = read(tmp_path, "".join(ROWS[:50] + ROWS[90:])).notes[0]
    assert "uneven" in note
    assert note.endswith("unless --time date makes gaps of them")


def test_a_repeated_date_is_noted_without_that_flag(tmp_path):
    note = read(tmp_path, "".join(ROWS[:50] + ROWS[49:])).notes[0]
    assert "repeated" in note
    assert "--time" not in note
