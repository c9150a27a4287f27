"""A contract's balance on screen and on paper, and the entries that staff make by hand."""
