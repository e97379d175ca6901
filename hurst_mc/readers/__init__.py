"""From a user's file to series of numbers. `reader.read_file` takes these steps:

1. `formats` unpacks the file and tells its kind.
2. The file becomes a `Sheet` of columns: text and workbooks through `rows` or `workbooks`, then
   `header` and `text_table`; all other kinds through `array_files`, `array_choice` and
   `array_table`.
3. `column_roles` decides which columns hold the values, the times and the names of tracks.
4. `by_columns` makes the series, once `joined_tracks` has found none that is made of several.
   With --rows, `by_rows` makes them from the rows instead.

A **field** is one value of a row, as it is written. A **gap** is a missing value, read as NaN.
A **track** is one of several series that share a column, such as one particle's positions.
A table's **clock** is the column, or the columns, that say when each row was observed.
Throughout, `name` is the file as messages call it, and `c` is a column counted from 0.
"""
