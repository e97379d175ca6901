def walk(rng, H, n):
    return rng.choice([-1.0, 1.0], n) / n**H
