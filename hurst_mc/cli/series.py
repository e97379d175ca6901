"""The commands that work on one series: estimate and simulate."""

import json
import math
import re
import sys
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import hurst_mc
from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.files import write_atomically
from hurst_mc.model.fbm import generator
from hurst_mc.readers.limits import refuse_size
from hurst_mc.readers.reader import read_series


def estimate(args: Namespace) -> None:
    image = Path(args.plot) if args.plot else None
    if image and image.suffix not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {image} is no image name; end it in .png, .pdf or .svg")
    series = read_series(args.file, args.column, sheet=args.sheet, decimal=args.decimal)
    y = series.logarithms() if args.log else series.values
    options = {key: getattr(args, key) for key in ("kind", "noise_sd", "wavelet", "normalization")}
    result = hurst_mc.estimate(y, args.estimator, **options)
    notes = [re.sub(r"\bkind=", "--kind ", note) for note in result.notes]
    result = replace(result, notes=(*series.notes, *notes))
    if image:
        from hurst_mc.report import style
        from hurst_mc.series.figure import plot_scales

        figure = style.panels([partial(plot_scales, y, result, args.kind, args.normalization)])
        style.save(figure, image.with_suffix(""), [image.suffix[1:]])
        print(f"Figure: {image}", file=sys.stderr)
    print(json.dumps({k: _json(v) for k, v in asdict(result).items()}) if args.json else result)


def _json(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, tuple):
        return [_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(columns: dict[str, Array]) -> str:
    rows = zip(*(map(repr, column.tolist()) for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *map(",".join, rows), ""])


def simulate(args: Namespace) -> None:
    found = re.fullmatch(r"2(?:\*\*|\^)(\d{1,2})|(\d{1,18})", args.n)
    if not found:
        raise InputError(f"--n {args.n} cannot be read; write 1000 or 2**10")
    n, rng = 2 ** int(found[1]) if found[1] else int(found[2]), generator(args.seed)
    refuse_size(n, f"--n {args.n}")
    if args.file != "-" and Path(args.file).exists() and not args.force:
        raise InputError(f"{args.file} exists; name another file, or add --force")
    x = hurst_mc.fbm(args.H, n, sigma=args.sigma, normalization=args.normalization, rng=rng)
    text = as_csv({"y": hurst_mc.observe(x, noise=args.noise, amplitude=args.amplitude, rng=rng)})
    if args.file == "-":
        sys.stdout.write(text)
    else:
        write_atomically(Path(args.file), text.encode())
        print(f"Wrote {n + 1:,} values to {args.file}", file=sys.stderr)
