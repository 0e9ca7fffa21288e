"""What this installation runs on."""

import platform
from dataclasses import dataclass

import numpy as np
import scipy

from wearout._core._numeric import _simd
from wearout._core._parallel import default_threads
from wearout._core._result import Record, Summary
from wearout._version import __version__


@dataclass(frozen=True, eq=False, repr=False)
class Config(Record):
    """This installation, from `show_config`.

    Attributes
    ----------
    version, python, numpy, scipy : str
        The versions of wearout and of what it runs on.
    simd : str
        The instruction set in use.
    supported : tuple of str
        Those that this processor can run.
    threads : int
        The number that a call uses when it is given no `workers`.
    machine : str
        The processor's architecture.
    """

    version: str
    simd: str
    supported: tuple[str, ...]
    threads: int
    python: str
    numpy: str
    scipy: str
    machine: str

    def _summary(self) -> Summary:
        return Summary(
            f"wearout {self.version} on {self.machine}",
            notes=[
                f"instruction set: {self.simd} (supported: {', '.join(self.supported)})",
                f"threads: {self.threads}",
                f"Python {self.python}, NumPy {self.numpy}, SciPy {self.scipy}",
            ],
        )


def show_config() -> Config:
    """Describe this installation. Print the result, or read its attributes.

    The best instruction set is chosen at import. The environment variable ``WEAROUT_SIMD``
    (``baseline``, ``avx2``, ``avx512`` or ``neon``) sets an upper limit.

    Examples
    --------
    >>> import wearout as wo
    >>> config = wo.show_config()
    >>> config.simd in config.supported
    True
    """
    return Config(
        version=__version__,
        simd=_simd.active(),
        supported=tuple(_simd.supported()),
        threads=default_threads(),
        python=platform.python_version(),
        numpy=np.__version__,
        scipy=scipy.__version__,
        machine=f"{platform.system()} {platform.machine()}",
    )
