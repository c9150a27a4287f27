"""A demonstration firm. Every customer, address, reading and example price in it is invented."""
