"""The commands that work on a user's series: estimate and simulate."""

import json
import math
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

import hurst_mc
from hurst_mc.config.overrides import parse_words
from hurst_mc.core.arrays import Array
from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import read_time
from hurst_mc.core.paths import user_path
from hurst_mc.estimators.likelihood.gapped import trimmed
from hurst_mc.estimators.registry import Needs, NoiseLevel, entry_of
from hurst_mc.model.amplitude import at_size, read_amplitude
from hurst_mc.model.normals import generator
from hurst_mc.model.signals.catalogue import read_signal, scale_of
from hurst_mc.model.signals.interface import TIME_KEYS
from hurst_mc.model.simulate import with_times
from hurst_mc.plugins.parts import Part
from hurst_mc.readers.reader import read_file
from hurst_mc.readers.reading import Choice, Reading
from hurst_mc.readers.sheet import Spelling
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.series.fitting import fit_series
from hurst_mc.series.notes import Syntax
from hurst_mc.series.request import Request
from hurst_mc.series.result import Estimate
from hurst_mc.wavelets.basis import read_wavelet

_SIZE = re.compile(r"2(?:\*\*|\^)(?P<power>\d{1,2})|\d{1,18}")  # 2**10, 2^10 or 1000


def estimate(args: Namespace) -> None:
    """Print the estimate from a file's series: of all of them pooled, or with --each of each."""
    image = user_path(args.plot) if args.plot else None
    if image and image.suffix not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {image} is no image name; end it in .png, .pdf or .svg")
    request = _read_request(args)
    choice = Choice(
        columns=args.column or (),
        by=args.by or (),
        time=args.time or (),
        rows=args.rows,
        flatten=args.flatten,
        sheets=args.sheet or (),
    )
    reading = read_file(args.file, choice, Spelling(args.decimal, tuple(args.missing or ())))
    ys = reading.logarithms() if args.log else [series.values for series in reading.series]
    if image and not _can_be_drawn(ys, request):
        raise InputError("--plot draws one series of points with no gap; leave it out")
    reading.notes += _about_unused_flags(request, draws=image is not None)
    reading.notes += _about_repeated_flags(args.given)
    if args.each and request.delta and not args.json:
        reading.notes.append("--delta has no effect on H; --json gives σ for each series too")
    if args.each:
        result, *_ = _print_each(reading, ys, request, args.json)
    else:
        result = fit_series(ys, request, reading.notes)
        print(json.dumps(_json_record(result)) if args.json else result)
    if image:
        _draw(image, ys[0], result, request)


def _about_unused_flags(request: Request, draws: bool) -> Iterator[str]:
    """Yield a note on each flag that the estimator has no use for."""
    estimator = request.estimator
    entry = entry_of(estimator)
    uses_wavelet = draws or entry.needs != Needs.SAMPLES
    if not uses_wavelet and request.wavelet != read_wavelet("db2"):
        yield f"--wavelet has no effect, since {estimator.label} uses no wavelet"
    uses_noise = entry.noise != NoiseLevel.IGNORED or "noise_sd" in entry.defaults or estimator.user
    if not uses_noise and request.noise_sd:
        yield f"--noise-sd has no effect on H, since {estimator.label} ignores noise"


def _about_repeated_flags(given: list[tuple[str, Any]]) -> Iterator[str]:
    """Yield a note on each value of a flag that a later one has replaced."""
    last = dict(given)
    for flag, value in dict.fromkeys(given):
        if value != last[flag]:
            yield f"{flag} {value} has no effect, since {flag} {last[flag]} follows it"


def _read_request(args: Namespace) -> Request:
    options = {"wavelet": args.wavelet, "normalization": args.normalization, **_times(args)}
    estimator = _config_entry(args.estimator)
    request = Request.read(estimator, args.kind, args.noise_sd, args.trend, args.averaged, options)
    return replace(
        request,
        delta=options.get("delta"),  # for the figure, even if a user's function has taken it
        syntax=Syntax.COMMAND_LINE,
        as_written=math.exp if args.log else float,
    )


def _times(args: Namespace) -> dict[str, float]:
    """Return the values of --delta and --horizon, where they are given."""
    words = {key: getattr(args, key, None) for key in TIME_KEYS}
    return {key: read_time(key, word) for key, word in words.items() if word is not None}


def _config_entry(word: str) -> Any:
    """Return a flag's value as a config holds it: a name, or such as {name:fixed,level:5}."""
    if not word.startswith("{"):
        return word
    settings = parse_words([f"part={word}"])
    return settings["part"]


def _can_be_drawn(ys: list[Array], request: Request) -> bool:
    if len(ys) > 1 or request.averaged:
        return False
    return not np.isnan(trimmed(ys[0].astype(float))).any()


def _draw(image: Path, y: Array, result: Estimate, request: Request) -> None:
    # These import matplotlib, which takes longer than most estimates.
    from hurst_mc.report.figures import canvas, style
    from hurst_mc.series.figure import plot_scales

    values = trimmed(y.astype(float))
    figure = canvas.panels([lambda ax: plot_scales(values, result, request, ax)])
    style.save(figure, image.with_suffix(""), [image.suffix.removeprefix(".")])
    print(f"Figure: {image}", file=sys.stderr)


def _print_each(
    reading: Reading, ys: list[Array], request: Request, as_json: bool
) -> list[Estimate]:
    """Print and return the estimate of each series. It is an error if all of them are refused."""
    results = []
    errors = []
    for series, y in zip(reading.series, ys, strict=True):
        try:
            result = fit_series([y], request, reading.notes)
        except InputError as error:
            errors.append(error)
            result = _refused(error)
        results.append(result)
        if as_json:
            print(json.dumps({"series": series.label, **_json_record(result)}))
    if len(errors) == len(ys):
        raise errors[0]
    if not as_json:
        print(_table_text(reading, ys, results))
    return results


def _refused(error: InputError) -> Estimate:
    """Return what stands in for the estimate of a series that was refused."""
    nan = math.nan
    return Estimate(
        H=nan,
        se=nan,
        ci=(nan, nan),
        sigma=nan,
        noise_sd=nan,
        level=None,
        status="error",
        notes=(str(error),),
    )


def _table_text(reading: Reading, ys: list[Array], results: list[Estimate]) -> str:
    """Return the table of --each, with a row for each series."""
    # These are imported here so that a single estimate starts sooner.
    from hurst_mc.report.tables.fields import Field, Noted
    from hurst_mc.report.tables.markup import Table

    rows: list[list[Field]] = []
    for series, y, result in zip(reading.series, ys, results, strict=True):
        count = np.count_nonzero(~np.isnan(y))
        numbers = ["" if math.isnan(x) else f"{x:.3f}" for x in (result.H, result.se, *result.ci)]
        rows.append([series.label, str(count), *numbers, result.status, Noted("", result.notes)])
    return Table(["series", "values", "H", "se", "low", "high", "status", "note"], rows).text()


def _json_record(result: Estimate) -> dict[str, Any]:
    values = asdict(result)
    values |= values.pop("estimands")
    return {name: _json_value(value) for name, value in values.items()}


def _json_value(value: Any) -> Any:
    """Return the value with None for NaN and infinity, which JSON lacks."""
    if isinstance(value, tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def simulate(args: Namespace) -> None:
    """Write one noisy series as CSV, to a file or to standard output."""
    n = _read_size(args.n)
    rng = generator(args.seed)
    refuse_size(n, f"--n {args.n}")
    to_file = args.file != "-"
    file = user_path(args.file)
    if to_file and file.exists() and not args.force:
        raise InputError(f"{args.file} exists; name another file, or add --force")
    scale = {"sigma": args.sigma, "normalization": args.normalization}
    signal = with_times(_config_entry(args.signal), **_times(args))
    x = hurst_mc.simulate(signal, args.H, n, **scale, rng=rng)
    amplitude = _amplitude(args, read_signal(signal), n)
    y = hurst_mc.observe(x, noise=_config_entry(args.noise), amplitude=amplitude, rng=rng)
    text = as_csv({"y": y})
    if to_file:
        write_atomically(file, text.encode())
        print(f"Wrote {n + 1:,} values to {args.file}", file=sys.stderr)
    else:
        sys.stdout.write(text)


def _read_size(word: str) -> int:
    found = _SIZE.fullmatch(word)
    if not found:
        raise InputError(f'--n {word} cannot be read; write 1000 or "2**10"')
    return 2 ** int(found["power"]) if found["power"] else int(word)


def _amplitude(args: Namespace, signal: Part, n: int) -> Any:
    """Return --amplitude as `observe` takes it.

    A built-in such as per_step depends on n and H, which `observe` is not told; so it is set here.
    """
    entry = _config_entry(args.amplitude)
    amplitude = read_amplitude(entry)
    if amplitude.user:
        return entry
    sigma = args.sigma * scale_of(signal, args.H, n, args.normalization)
    return at_size(amplitude, n, args.H, sigma, signal).record()


def as_csv(columns: dict[str, Array]) -> str:
    """Return the columns as CSV under their names, with every digit of each number."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    lines = [",".join(map(repr, row)) for row in rows]
    return "\n".join([",".join(columns), *lines]) + "\n"
