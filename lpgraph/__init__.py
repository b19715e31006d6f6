"""Do k groups of data come from one distribution, and how do they differ?

This file is written by hand. The modules are exported from the notebooks in `nbs/`.
"""

from typing import TYPE_CHECKING, Any

from lpgraph import datasets
from lpgraph.core._results import Result
from lpgraph.core._samples import stack
from lpgraph.lp._basis import lp_basis
from lpgraph.lp._comeans import comean_test, lp_comeans
from lpgraph.lp._copula import copula_density
from lpgraph.lp._glp import glp_test
from lpgraph.lp._kernel import lp_kernel

if TYPE_CHECKING:
    from lpgraph.lp._transformer import LPTransformer

__version__ = "0.1.0"

__all__ = [
    "LPTransformer",
    "Result",
    "comean_test",
    "copula_density",
    "datasets",
    "glp_test",
    "lp_basis",
    "lp_comeans",
    "lp_kernel",
    "stack",
]


def __getattr__(name: str) -> Any:
    # The transformer needs scikit-learn, which is slow to import.
    if name == "LPTransformer":
        from lpgraph.lp._transformer import LPTransformer

        return LPTransformer
    raise AttributeError(f"module 'lpgraph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
