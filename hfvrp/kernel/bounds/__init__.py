"""For branch-and-price: the least that any route can cost. Start with `labelling.py`."""
