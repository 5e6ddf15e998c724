"""Files in: tables, matrices, parameters, plans, terms and benchmarks."""
