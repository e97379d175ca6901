"""`python -m hurst_mc` is the `hurst-mc` command."""

from hurst_mc.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
