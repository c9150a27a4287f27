"""What the tariffs charge or credit outside the periodic invoice: top-ups, fees, penalties and bonifikaty."""
