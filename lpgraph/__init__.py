"""Do k groups of data come from one distribution, and how do they differ?

This file is written by hand. The modules are exported from the notebooks in `nbs/`.
"""

from typing import TYPE_CHECKING, Any

from lpgraph import datasets, simulate
from lpgraph.core._results import Result
from lpgraph.core._samples import stack
from lpgraph.graphs._categorical import categorical_test
from lpgraph.graphs._edge_counts import edge_count_test
from lpgraph.graphs._exact import crossmatch_test, hamiltonian_test
from lpgraph.graphs._similarity import similarity_graph
from lpgraph.graphs._tabulation import tabulate_categories
from lpgraph.io._files import read_table
from lpgraph.ksample._energy import energy_test, mmd_test
from lpgraph.ksample._independence import ksample_test
from lpgraph.ksample._permanova import permanova
from lpgraph.lp._basis import lp_basis
from lpgraph.lp._comeans import comean_test, lp_comeans
from lpgraph.lp._copula import copula_density
from lpgraph.lp._glp import glp_test
from lpgraph.lp._kernel import lp_kernel
from lpgraph.workflows._balance import balance
from lpgraph.workflows._compare import compare
from lpgraph.workflows._power import power
from lpgraph.workflows._screen import screen

if TYPE_CHECKING:
    from lpgraph.lp._transformer import LPTransformer

__version__ = "0.1.0"

__all__ = [
    "LPTransformer",
    "Result",
    "balance",
    "categorical_test",
    "comean_test",
    "compare",
    "copula_density",
    "crossmatch_test",
    "datasets",
    "edge_count_test",
    "energy_test",
    "glp_test",
    "hamiltonian_test",
    "ksample_test",
    "lp_basis",
    "lp_comeans",
    "lp_kernel",
    "mmd_test",
    "permanova",
    "power",
    "read_table",
    "screen",
    "similarity_graph",
    "simulate",
    "stack",
    "tabulate_categories",
]


def __getattr__(name: str) -> Any:
    # The transformer needs scikit-learn, which is slow to import.
    if name == "LPTransformer":
        from lpgraph.lp._transformer import LPTransformer

        return LPTransformer
    raise AttributeError(f"module 'lpgraph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
