"""A horizontal axis of dates, written as year-month-day, which reads the same in every language."""

from datetime import date

from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator

_DAYS = (1, 2, 3, 7, 14)
_MONTHS = (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200, 12_000, 120_000)


def show_dates(axes: Axes) -> None:
    """For data whose x are ordinals. A panel of half the figure's width gets fewer ticks."""
    first, last = round(axes.dataLim.x0), round(axes.dataLim.x1)
    grid = axes.get_gridspec()
    ticks = _ticks(first, last, 7 if grid is None or grid.ncols == 1 else 3)
    axes.xaxis.set(major_locator=FixedLocator(list(ticks)), major_formatter=FixedFormatter(list(ticks.values())))


def _ticks(first: int, last: int, most: int) -> dict[int, str]:
    for step in _DAYS:
        if len(days := range(first, last + 1, step)) <= most:
            return {day: date.fromordinal(day).isoformat() for day in days}
    start, end = date.fromordinal(first), date.fromordinal(last)
    months = range(12 * start.year + start.month - (start.day == 1), 12 * end.year + end.month)
    step = next(step for step in _MONTHS if len(months) <= step * most)
    chosen = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    if len(chosen) < 2:
        return {day: date.fromordinal(day).isoformat() for day in range(first, last + 1, max((last - first) // 2, 1))}
    return {day.toordinal(): day.isoformat()[: 4 if step >= 12 else 7] for day in chosen}
