"""A contract's account on screen and on paper, and the entries that staff make by hand."""
