"""For the paper's algorithm and its rivals: cut a sequence of customers into routes, and improve them."""
