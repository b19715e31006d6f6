"""hyppo's k-sample classes, on this package's engine."""

from lpgraph.ksample._hyppo import Energy, KSample

__all__ = ["Energy", "KSample"]
