"""What a meter's dial says about use. Plain Python, shared by reading entry and rating."""


def advance(previous: int, current: int, digits: int) -> int | None:
    """The m³ between two readings, or None where the dial went backwards.

    A lower reading is a rollover only from the top tenth of the dial into the bottom tenth.
    """
    if current >= previous:
        return current - previous
    size = 10**digits
    if previous * 10 >= size * 9 and current * 10 < size:
        return current + size - previous
    return None


def is_unusual(volume: int, days: int, usual_volume: int, usual_days: int) -> bool:
    """Whether daily use is above three times, or below a third of, the usual. Small differences never are."""
    actual, expected = volume * usual_days, usual_volume * days
    if abs(actual - expected) <= 50 * usual_days:
        return False
    return actual > 3 * expected or 3 * actual < expected
