"""Do k groups of data come from one distribution, and how do they differ?

Start with `compare`. The names in `__all__`, `lpgraph.datasets`, `lpgraph.simulate` and
`lpgraph.ksample` are public. Modules whose names start with an underscore are not.

Every test is called as ``test(X, groups, **options)``, and these mean the same in all of them.

Parameters
----------
X : array-like
    Rows by features: an array, list, pandas, Polars or Arrow table, sparse matrix or AnnData, of up
    to 2^29 cells. `compare` keeps a large sparse table of over 500 columns sparse, and then has no
    such limit. Booleans and ordered categories count as numbers. Other categories become
    indicators. scikit-bio's DistanceMatrix is taken as distances.
groups : labels or column name
    From 2 to 100 groups of at least two rows. With AnnData, a name is a column of `.obs`. Labels
    are matched to rows by name where both sides have names, and otherwise by position. For one
    array for each group, pass ``*stack(a, b)``. If they are an ordered categorical, `compare` also
    looks for a trend. `manova` takes a formula in their place.
method : {"auto", "permutation", "asymptotic"}
    "auto" holds the level: it permutes, unless the sample is so large that a checked
    approximation serves. The result says which ran.
n_resamples : int
    The number B of relabellings; p = (b + 1) / (B + 1). If no more than B exist, all are used.
    `compare` stops after 999 if p is then above 0.1, or plainly 1 / (B + 1), unless
    method="permutation".
rng : int or Generator, optional
    The same seed gives the same result for any `n_jobs`. The result records its seed.
blocks : labels, column name, or several of either
    Subjects or strata, in any order. If labels vary inside any block, they are permuted within
    blocks, and the blocks' own levels are removed first. Otherwise whole blocks trade labels. The
    result says what moved.
covariates : table, column name, or several names
    Numbers or categories. The question becomes whether the groups differ among rows with like
    covariates. Numbers are read as categories if they take few values, or if the features show them
    to be codes. Curves and joint effects are allowed for where the data show them. The result says
    how each was read, whether the p-value is exact, and how well the groups overlap.
time : values or column name
    Numbers, dates or ordered categories, in any row order. Rows that are close in this order may be
    dependent, so whole stretches of them trade labels. Some rows may be left out, to keep the
    stretches apart and of like size. The result counts those, and each group's stretches. It takes
    four to find a difference, and fewer than three is an error.
checks : {"apply", "report"}
    Every result on rows has `checks` on its design. With "apply", `compare`, `manova`, `screen` and
    `compare_to_control` allow for what those find: subjects, replicates, alike neighbours, unequal
    blocks and unequal depth. They test no column that is plainly an identifier or a date. The notes
    say what was assumed. With "report" the design is taken as given, as it is by every other test,
    and a check that is flagged is printed first.
metric : str or callable
    A name from SciPy or scikit-learn, "gower", "rank-mahalanobis", "aitchison", "kendall",
    "spearman", "precomputed", or a symmetric function of two rows or objects (up to 10,000).
nan_policy : {"raise", "omit", "keep"}
    For missing or infinite values. "omit" leaves out their rows, and the result counts those.
    "keep" uses every observed value; `compare`, `glp_test`, `screen`, `balance` and
    ``metric="gower"`` take it. It leaves out only rows that lack a label or a part of
    the design.
n_jobs : int, optional
    Workers, or -1 for all cores. On large data `compare` uses all cores unless it is given.
progress : bool
    Show a bar for long work in a terminal or notebook.
"""

# This file is written by hand. The other modules are exported from the notebooks in nbs/.

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpgraph.core._storage import forward_released_modules as _forward_released_modules

if TYPE_CHECKING:
    from lpgraph import datasets, simulate
    from lpgraph.core._writing import write_table
    from lpgraph.samples._compositions import rarefy
    from lpgraph.samples._results import Result
    from lpgraph.samples._stacking import stack
    from lpgraph.graphs._categorical import categorical_test
    from lpgraph.graphs._edge_counts import edge_count_test
    from lpgraph.graphs._exact import crossmatch_test, hamiltonian_test
    from lpgraph.graphs._rise import rise_test
    from lpgraph.graphs._similarity import similarity_graph
    from lpgraph.graphs._tabulation import tabulate_categories
    from lpgraph.io._files import read_table
    from lpgraph.ksample._classifier import classifier_test
    from lpgraph.ksample._dispersion import dispersion_test
    from lpgraph.ksample._energy import energy_test, mmd_test
    from lpgraph.ksample._gpk import gpk_test
    from lpgraph.ksample._independence import ksample_test
    from lpgraph.ksample._permanova import permanova
    from lpgraph.lp._basis import lp_basis
    from lpgraph.lp._comeans import comean_test, lp_comeans
    from lpgraph.lp._copula import copula_density
    from lpgraph.lp._glp import glp_test
    from lpgraph.lp._kernel import lp_kernel
    from lpgraph.lp._transformer import LPTransformer
    from lpgraph.workflows._balance import balance
    from lpgraph.workflows._compare import compare
    from lpgraph.workflows._control import compare_to_control
    from lpgraph.workflows._manova import manova
    from lpgraph.workflows._power import power
    from lpgraph.workflows._screen import screen

__version__ = "0.2.0"

_forward_released_modules()

# Each name is imported when first used. `import lpgraph` therefore loads no other library, and the
# command line can catch an interrupt while they load.
_HOMES = {
    "LPTransformer": "lp._transformer",
    "Result": "samples._results",
    "balance": "workflows._balance",
    "categorical_test": "graphs._categorical",
    "classifier_test": "ksample._classifier",
    "comean_test": "lp._comeans",
    "compare": "workflows._compare",
    "compare_to_control": "workflows._control",
    "copula_density": "lp._copula",
    "crossmatch_test": "graphs._exact",
    "dispersion_test": "ksample._dispersion",
    "edge_count_test": "graphs._edge_counts",
    "energy_test": "ksample._energy",
    "glp_test": "lp._glp",
    "gpk_test": "ksample._gpk",
    "hamiltonian_test": "graphs._exact",
    "ksample_test": "ksample._independence",
    "lp_basis": "lp._basis",
    "lp_comeans": "lp._comeans",
    "lp_kernel": "lp._kernel",
    "manova": "workflows._manova",
    "mmd_test": "ksample._energy",
    "permanova": "ksample._permanova",
    "power": "workflows._power",
    "rarefy": "samples._compositions",
    "read_table": "io._files",
    "rise_test": "graphs._rise",
    "screen": "workflows._screen",
    "similarity_graph": "graphs._similarity",
    "stack": "samples._stacking",
    "tabulate_categories": "graphs._tabulation",
    "write_table": "core._writing",
}

__all__ = [
    "LPTransformer",
    "Result",
    "balance",
    "categorical_test",
    "classifier_test",
    "comean_test",
    "compare",
    "compare_to_control",
    "copula_density",
    "crossmatch_test",
    "datasets",
    "dispersion_test",
    "edge_count_test",
    "energy_test",
    "glp_test",
    "gpk_test",
    "hamiltonian_test",
    "ksample_test",
    "lp_basis",
    "lp_comeans",
    "lp_kernel",
    "manova",
    "mmd_test",
    "permanova",
    "power",
    "rarefy",
    "read_table",
    "rise_test",
    "screen",
    "similarity_graph",
    "simulate",
    "stack",
    "tabulate_categories",
    "write_table",
]


def __getattr__(name: str) -> Any:
    if name in ("datasets", "ksample", "simulate"):
        return import_module(f"lpgraph.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'lpgraph' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lpgraph.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
