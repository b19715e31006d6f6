"""Every public test of the form `test(X, groups)`, for the suites that run over all of them."""

from functools import partial

import lpgraph as lp

TESTS = {
    "glp": lp.glp_test,
    "glp-merge": partial(lp.glp_test, combine="merge", orders=(1, 2)),
    "glp-fisher": partial(lp.glp_test, combine="fisher"),
    "glp-published": partial(lp.glp_test, variant="published", method="permutation"),
}
