"""Logging in, the second factor, and the users that an administrator keeps."""
