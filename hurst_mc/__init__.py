"""Monte Carlo studies of Hurst-parameter estimation under noise (Gloter and Hoffmann, 2007).

The names in `__all__` are the public interface. The modules behind them are private.
`__init__.pyi` lists them, for an editor and for this file alike.
"""

import lazy_loader

__version__ = "0.4.0"

# Each is imported on first use, so that `hurst-mc --help` and the workers load only what they need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
