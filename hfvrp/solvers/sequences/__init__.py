"""Plans as sequences of customers: what the paper's algorithm and its rivals share."""

from hfvrp.solvers.sequences.decoder import WEIGHT_RANGE, Decoder, Individual

__all__ = ["WEIGHT_RANGE", "Decoder", "Individual"]
