"""What a user should know of a study before it runs."""

from collections import defaultdict
from collections.abc import Iterator

from hurst_mc.core.labels import power_of, sizes_label
from hurst_mc.engines.choice import LARGEST_CHEAP_PATH, Policy, engine_for
from hurst_mc.estimators.registry import Needs, entry_of, why_not_applicable
from hurst_mc.runner.job import Job


def engines(job: Job) -> dict[str, str]:
    """The sizes at which each engine draws some cell."""
    sizes: dict[str, set[int]] = defaultdict(set)
    for chunk in job.chunks:
        sizes[chunk.engine].add(chunk.source.n)
    return {engine: sizes_label(sizes[engine]) for engine in sorted(sizes, reverse=True)}


def unserved(job: Job) -> Iterator[str]:
    """Each estimator that will give nothing at some sizes."""
    drawn = {(chunk.source.n, chunk.engine) for chunk in job.chunks}
    for part in job.study.estimators:
        reasons: dict[str, set[int]] = defaultdict(set)
        for n, engine in sorted(drawn):
            if reason := why_not_applicable(part, job.study.wavelet, n, engine == "path"):
                reasons[reason].add(n)
        for reason, sizes in reasons.items():
            yield f"{part.label} will not run at n = {sizes_label(sizes)}: {reason}"


def remarks(job: Job) -> Iterator[str]:
    study, sampled = job.study, [chunk for chunk in job.chunks if chunk.engine == "path"]
    if job.switched:
        yield f"running as engine=fast ({job.switched}): cells above n = 2**20 are approximate"
    if study.engine == "coefficients" and sampled:
        sizes = sizes_label(chunk.source.n for chunk in sampled)
        yield f"at n = {sizes}, some cells are too small to approximate, so their samples are drawn"
    large = {
        (c.source, c.variants[0].noise.label): c
        for c in sampled
        if c.source.n > 4 * LARGEST_CHEAP_PATH
    }
    if study.engine == "auto" and any(
        engine_for(Policy.FAST, chunk.source, chunk.variants[0]) != "path"
        for chunk in large.values()
    ):
        yield "engine=fast would draw the largest sizes far sooner, with an approximation"
    papers = [part.label for part in study.estimators if entry_of(part).needs == Needs.ENERGIES]
    if papers and any(power_of(n) is None for n in study.n):
        yield f"where n is no power of two, only the first 2**N values go to {', '.join(papers)}"
