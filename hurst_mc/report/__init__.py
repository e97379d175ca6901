"""What a reader sees of a study.

A **view** is results, or a selection of them, whose analyses are worked out once. A **panel** is
one plot of a figure, and a **field** one value of a table. A **caveat** marks a number that may
not hold in its cell.
"""
