"""Planned charging: `placement.py` proposes where and how much, and `driving.py` gives the price."""
