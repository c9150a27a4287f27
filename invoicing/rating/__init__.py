"""The tariff arithmetic: plain Python, with no Django and no clock. `engine.rate_period` is the way in."""
