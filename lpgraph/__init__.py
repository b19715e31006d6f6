"""Do k groups of data come from one distribution, and how do they differ?

Start with `compare`. The names in `__all__`, `lpgraph.datasets`, `lpgraph.simulate` and
`lpgraph.ksample` are public. Modules whose names start with an underscore are not.

Every test is called as ``test(X, groups, **options)``, and these mean the same in all of them.

Parameters
----------
X : array-like
    Rows by features: an array, list, pandas or Polars frame, or sparse matrix, of up to 2^29 cells.
    Booleans and ordered categories count as numbers. Other categories become indicators.
groups : labels or column name
    From 2 to 100 groups of at least two rows. Two pandas objects are aligned by index. For one
    array for each group, pass ``*stack(a, b)``.
method : {"auto", "permutation", "asymptotic"}
    "auto" holds the level: it permutes, unless the sample is so large that a checked
    approximation serves. The result says which ran.
n_resamples : int
    The number B of relabellings; p = (b + 1) / (B + 1). If no more than B exist, all are used.
rng : int or Generator, optional
    The same seed gives the same result for any `n_jobs`. The result records its seed.
blocks : labels, column name, or several of either
    Subjects or strata; several are nested. If labels vary inside any block, they are permuted
    within blocks. Otherwise whole blocks trade labels.
metric : str or callable
    A name from SciPy or scikit-learn, "gower", "rank-mahalanobis", "kendall", "spearman",
    "precomputed", or a function of two rows or objects (up to 10,000 of them).
nan_policy : {"raise", "omit"}
    For rows with a missing or infinite value. The result counts those left out.
n_jobs : int, optional
    Workers, or -1 for all cores.
progress : bool
    Show a bar for long work in a terminal or notebook.
"""

# This file is written by hand. The other modules are exported from the notebooks in nbs/.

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
