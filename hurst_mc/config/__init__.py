"""From words and YAML to a frozen `Study`.

`overrides.py` reads the words, `compose.py` makes one mapping of them and the files, and
`schema.py` checks it. A **tree** is a user's file with all that its `defaults` bring in. A **run**
is one study with its folder, and a **sweep** has several. An axis that a config leaves out, as it
may the signal, is **unnamed**: the study's files do not mention it.
"""
