"""The sales register as JPK_V7M(3)."""
