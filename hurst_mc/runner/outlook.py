"""What a user should know of a job before it runs."""

from collections import defaultdict
from collections.abc import Iterator

from hurst_mc.config.study import Study
from hurst_mc.core.labels import power_of, size_label, sizes_label
from hurst_mc.engines.choice import LARGEST_CHEAP_PATH, Engine, Policy, engine_for
from hurst_mc.estimators.calling.user import is_told_the_time
from hurst_mc.estimators.registry import Needs, entry_of, why_not_applicable
from hurst_mc.model.covariance import unit_factor
from hurst_mc.model.signals.catalogue import is_timed
from hurst_mc.plugins.parts import BATCH_KEY, GIVEN_KEY, STEP_KEY
from hurst_mc.plugins.signatures import takes
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.job import Job

_SLOW_PATH = 4 * LARGEST_CHEAP_PATH  # above this n, it is worth saying that there is a faster way


def sizes_by_engine(job: Job) -> dict[Engine, set[int]]:
    """Return the sizes at which each engine draws some cell, for the engines that draw any."""
    sizes: dict[Engine, set[int]] = {engine: set() for engine in Engine}
    for chunk in job.chunks:
        sizes[chunk.engine].add(chunk.source.n)
    return {engine: found for engine, found in sizes.items() if found}


def normalization(job: Job) -> str:
    """Say in a line what σ means, since a study's default is not the other functions'."""
    if job.study.normalization == "unit":
        return "normalization=unit: the signal is scaled by σ"
    return "normalization=paper: the signal is scaled by σ√κ(H); fbm and cramer_rao default to unit"


def warnings(job: Job) -> Iterator[str]:
    """Yield where the results will not be what the user may expect."""
    yield from scaled_by_default(job.study)
    yield from _unserved(job)


def scaled_by_default(study: Study) -> Iterator[str]:
    """Yield a warning, if the paper's normalization was not asked for, and scales a signal whose
    units mean something."""
    labels = [part.label for part in study.grid["signal"] if part.user or is_timed(part)]
    factors = [unit_factor(H, study.normalization) for H in study.grid["H"]]
    if study.default_normalization and labels and max(factors) > 1:
        named = labels[0] if len(labels) == 1 else f"{labels[0]} and {len(labels) - 1} more"
        yield (
            f"the default, normalization=paper, multiplies the σ of {named} by √κ(H), here up to "
            f"{max(factors):.2g}; set normalization=unit to leave it as written, or "
            "normalization=paper to keep this"
        )


def _unserved(job: Job) -> Iterator[str]:
    """Yield a warning for each estimator that will give nothing at some sizes."""
    drawn = sorted({(chunk.source.n, chunk.engine) for chunk in job.chunks})
    for part in job.study.estimators:
        sizes_by_reason: dict[str, set[int]] = defaultdict(set)
        for n, engine in drawn:
            samples = engine == Engine.PATH
            if reason := why_not_applicable(part, job.study.wavelet, n, samples):
                sizes_by_reason[reason].add(n)
        for reason, sizes in sizes_by_reason.items():
            yield f"{part.label} will not run at n = {sizes_label(sizes)}: {reason}"


def remarks(job: Job) -> Iterator[str]:
    """Yield notes on how the job will be drawn and estimated, where that may surprise."""
    study = job.study
    sampled = [chunk for chunk in job.chunks if chunk.engine == Engine.PATH]
    if job.why_fast:
        limit = size_label(LARGEST_CHEAP_PATH, "**")
        yield f"running as engine=fast ({job.why_fast}): cells above n = {limit} are approximate"
    if study.engine == Policy.COEFFICIENTS and sampled:
        sizes = sizes_label(chunk.source.n for chunk in sampled)
        yield f"at n = {sizes}, some cells are too small to approximate, so their samples are drawn"
    if study.engine == Policy.AUTO and _fast_would_help(sampled):
        yield "engine=fast would draw the largest sizes far sooner, with an approximation"
    if study.normalization == "paper" and not all(0 < H < 1 for H in study.grid["H"]):
        yield "outside (0, 1), H has no κ(H), so there normalization=paper is the same as unit"
    papers = [part.label for part in study.estimators if entry_of(part).needs == Needs.ENERGIES]
    if papers and any(power_of(n) is None for n in study.sizes):
        yield f"where n is no power of two, only the first 2**N values go to {', '.join(papers)}"
    in_real_time = any(map(is_timed, study.grid["signal"]))
    for part in study.estimators:
        has_delta = part.user and takes(part.user.load(), STEP_KEY)
        if in_real_time and has_delta and not is_told_the_time(part):
            yield (
                f"{part.label} keeps its own default for delta; for the sampling step, take that "
                "default away, or add given: [delta]"
            )
        passed_on = part.params.get(BATCH_KEY) is True
        if part.user and passed_on and not takes(part.user.load(), BATCH_KEY):
            yield (
                f"{part.label} takes **keywords, so it gets batch=True as one of them, and one "
                "replicate in each call; for batches, wrap it in a function that has no **keywords"
            )
        if part.user and GIVEN_KEY in part.params and not takes(part.user.load(), GIVEN_KEY):
            yield (
                f"{part.label} takes **keywords, so it gets given as one of them, and no true "
                "values; for those, wrap it in a function that names each and has no **keywords"
            )


def _fast_would_help(sampled: list[Chunk]) -> bool:
    """Tell whether `fast` would give a slow chunk to the coefficient engine. One for each source
    and law is asked, since the answer takes a moment."""
    slow = [chunk for chunk in sampled if chunk.source.n > _SLOW_PATH]
    asked = {(chunk.source, chunk.variants[0].noise.label): chunk for chunk in slow}.values()
    engines = (engine_for(Policy.FAST, chunk.source, chunk.variants[0]) for chunk in asked)
    return Engine.COEFFICIENTS in engines
