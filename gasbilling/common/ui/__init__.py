"""What every screen is built from. docs/screens.md shows how."""
