"""The commands that work on a user's series: estimate and simulate."""

import json
import math
import re
import sys
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hurst_mc
from hurst_mc.config.overrides import parse_overrides
from hurst_mc.core.arrays import Array
from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.toeplitz import trimmed
from hurst_mc.model.amplitude import at_size, read_amplitude
from hurst_mc.model.covariance import end_variance
from hurst_mc.model.fbm import generator
from hurst_mc.readers.reader import Choice, Reading, read_file
from hurst_mc.readers.sheet import Spelling
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.series.fitting import Request, fit_series
from hurst_mc.series.result import NO_RANGE, Estimate


def estimate(args: Namespace) -> None:
    image = Path(args.plot) if args.plot else None
    if image and image.suffix not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {image} is no image name; end it in .png, .pdf or .svg")
    options = {"wavelet": args.wavelet, "normalization": args.normalization}
    named = _part(args.estimator)
    request = Request.read(named, args.kind, args.noise_sd, args.trend, args.averaged, options)
    request = replace(request, written=math.exp) if args.log else request
    choice = Choice(args.column or (), args.by, args.time, args.rows, args.sheet)
    reading = read_file(args.file, choice, Spelling(args.decimal, tuple(args.missing or ())))
    ys = reading.logarithms() if args.log else [one.values for one in reading.series]
    if image and (len(ys) > 1 or args.averaged or np.isnan(trimmed(ys[0].astype(float))).any()):
        raise InputError("--plot draws one series of points with no gap; leave it out")
    if args.each:
        _each(reading, ys, request, args.json)
        return
    result = _flagged(fit_series(ys, request, reading.notes))
    if image:
        from hurst_mc.report.figures import style
        from hurst_mc.series.figure import plot_scales

        y = trimmed(ys[0].astype(float))
        figure = style.panels([partial(plot_scales, y, result, args.kind, args.normalization)])
        style.save(figure, image.with_suffix(""), [image.suffix[1:]])
        print(f"Figure: {image}", file=sys.stderr)
    print(json.dumps({k: _json(v) for k, v in asdict(result).items()}) if args.json else result)


def _part(word: str) -> Any:
    """A name, or a mapping such as {name:fixed,level:5}."""
    return parse_overrides([f"part={word}"])[0]["part"] if word[:1] == "{" else word


def _flagged(result: Estimate) -> Estimate:
    """With Python's arguments, in its notes, as the command's flags."""
    notes = [re.sub(r"\b(kind|estimator)=", r"--\1 ", note) for note in result.notes]
    return replace(result, notes=tuple(re.sub(r"\b(\w+)=True", r"--\1", note) for note in notes))


def _each(reading: Reading, ys: list[Array], request: Request, as_json: bool) -> None:
    """One line for each series. One that has no H does not stop the others."""
    from hurst_mc.report.tables.fields import Field, Noted
    from hurst_mc.report.tables.markup import Table

    rows, errors = list[list[Field]](), []
    for one, y in zip(reading.series, ys, strict=True):
        try:
            found = _flagged(fit_series([y], request, reading.notes))
        except InputError as error:
            errors.append(error)
            found = Estimate(
                math.nan, math.nan, NO_RANGE, math.nan, math.nan, None, "error", (str(error),)
            )
        if as_json:
            print(
                json.dumps({"series": one.label, **{k: _json(v) for k, v in asdict(found).items()}})
            )
        numbers = [f"{x:.3f}" * (x == x) for x in (found.H, found.se, *found.ci)]
        rows.append(
            [
                one.label,
                str(np.count_nonzero(y == y)),
                *numbers,
                found.status,
                Noted("", found.notes),
            ]
        )
    if len(errors) == len(ys):
        raise errors[0]
    if not as_json:
        print(Table(["series", "values", "H", "se", "low", "high", "status", "note"], rows).text())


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
    noise, shape = _part(args.noise), _part(args.amplitude)
    if not (part := read_amplitude(shape)).user:
        end_sd = math.sqrt(end_variance(args.H, args.sigma, args.normalization))
        shape = at_size(part, n, args.H, end_sd).record()
    text = as_csv({"y": hurst_mc.observe(x, noise=noise, amplitude=shape, rng=rng)})
    if args.file == "-":
        sys.stdout.write(text)
    else:
        write_atomically(Path(args.file), text.encode())
        print(f"Wrote {n + 1:,} values to {args.file}", file=sys.stderr)
