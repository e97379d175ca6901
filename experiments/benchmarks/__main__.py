"""python -m experiments.benchmarks [NAME …]: every benchmark, or the named ones."""

import os
import sys

# Before any library starts its threads.
for _name in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"


def main(names: list[str]) -> None:
    from experiments.benchmarks import estimation, growth, own_code, speed
    from hurst_mc.report.tables.markup import Table

    benchmarks = (*estimation.BENCHMARKS, *speed.BENCHMARKS, *own_code.BENCHMARKS)
    tables = (*own_code.TABLES, *estimation.TABLES, *growth.TABLES)
    known = [call.__name__ for call in (*benchmarks, *tables)]
    if unknown := set(names) - set(known):
        sys.exit(f"error: no benchmark {min(unknown)}; choose from {', '.join(known)}")
    wanted = names or known
    rows = []
    for benchmark in benchmarks:
        if benchmark.__name__ in wanted:
            print(f"timing {benchmark.__name__}", file=sys.stderr)
            rows += [result.row() for result in benchmark()]
    if rows:
        header = ["work", "rival", "hurst-mc", "rival's time", "speed-up", "target", "verdict"]
        print(Table(header, rows).to_markdown(), flush=True)
    for table in tables:
        if table.__name__ in wanted:
            print(table().to_markdown(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
