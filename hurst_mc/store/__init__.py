"""What a study keeps on disk, and its format.

The **manifest**, study.json, has the latest request and every part that the folder has seen. A
checkpoint keeps a chunk's **outcome** under its **extent**: its cells, estimators and replicates.
It is **outdated** where an earlier release got its numbers wrong. A **record** is an object's
values as a mapping that JSON holds.

Format 3 adds the signal axis to format 2, and format 4 further outputs. A study is written in the
oldest that holds it, and `version1.py` upgrades the first as it is read.
"""
