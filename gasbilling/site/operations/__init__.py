"""Running an installation: serving, upgrading, backup and restore."""
