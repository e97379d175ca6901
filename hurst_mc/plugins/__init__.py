"""The parts of a study as a config names them, and the code that a user brings.

A **snapshot** is that code as it was when a run began. A **digest** is a hash of it, by which a
folder sees a change. A **neighbour** is a module beside a user's file.
"""
