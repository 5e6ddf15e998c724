"""Planned charging: `placement.py` proposes where and how much, and `choice.py` drives it and decides."""
