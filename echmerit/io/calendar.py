"""Where intervals of output end."""

from datetime import datetime, timedelta

from echmerit.core.clock import Span


def interval_end(span: Span, start: datetime, time: datetime) -> datetime:
    """Return the first end of an interval after `time`, in a run that began at `start`.

    Days and hours count from the start. Months count from the first of the start's month, and years
    from its 1 January.
    """
    if not span.months:
        return span.after(start, (time - start) // timedelta(seconds=span.seconds) + 1)
    first = datetime(start.year, start.month if span.months % 12 else 1, 1)
    elapsed = 12 * (time.year - first.year) + time.month - first.month
    return span.after(first, elapsed // span.months + 1)


def ends_interval(span: Span, start: datetime, time: datetime) -> bool:
    return interval_end(span, start, time - timedelta(seconds=1)) == time
