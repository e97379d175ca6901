"""The hashes by which a folder knows a user's code. The texts that enter one must not change.

Do not teach them a new way of writing code: `runner/user_parts/recheck.py` checks the numbers
instead. Two parts are compared by the newest of three kinds that both have. In study.json:

- `digest_v3` starts with ? if the code is too large, and then cannot show that code is the same.
- `digest` is version 2. If it is slow, it is taken only for a folder that needs it.
- `digest_v1` serves only a folder that has no other.
"""
