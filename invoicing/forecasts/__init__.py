"""Pro forma schedules of instalments, and their settlement on the periodic invoice."""
