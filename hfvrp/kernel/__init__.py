"""The model again, compiled by numba: all arithmetic of time, energy, load and cost. Start with `driving.py`.

Nodes are numbered: a depot (0), the customers, the chargers, and then any further depots. Kernels allocate
nothing. Python hands them arrays.
"""
