SHIFT = 0.25


def helper(y):
    return float(y[3])


def third(y):
    return helper(y) + SHIFT
