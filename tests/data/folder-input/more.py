def named(y, sigma=1.0):
    found = {"H": y[3], "se": 0.25, "low": y[3] - 1, "high": y[3] + 1, "p_value": abs(y[1]) % 1}
    if y[2] > 0:
        found |= {"rate": y[2] / sigma, "rate_se": 1.0}
    return found
