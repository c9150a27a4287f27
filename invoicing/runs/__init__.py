"""Work over all contracts, chunk by chunk, that can be previewed, shared between workers and resumed."""
