"""What a supply drew, hour by hour, and its screens."""
