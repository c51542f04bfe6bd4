"""No page and no download shows a group of fewer than five citizens, but for the team's files of personal data."""

SMALLEST_GROUP = 5


def is_small(count: int) -> bool:
    return 0 < count < SMALLEST_GROUP
