"""Dates as people type them in a course file, and as recording systems write them in file names."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal

Order = Literal["day first", "month first"]

_MONTHS = "january february march april may june july august september october november december".split()
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_YEAR = r"(?P<year>19[7-9]\d|20\d\d)"
_MONTH = rf"(?P<month>{'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in _MONTHS)}|sept)\.?"
_WEEKDAY = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _WEEKDAYS)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
# An optional time of day, with a time zone that is ignored. File names cannot hold a colon, so recording systems write
# a dot, a dash or an underscore for it.
_TIME = (
    r"(?:(?:T|[ _-]|, | at | - )(?P<hour>\d\d?(?=[.:_h-]\d\d)|\d\d(?=\d\d))(?P<mark>[.:_h-]?)(?P<minute>[0-5]\d)"
    r"(?:(?P=mark)(?P<second>[0-5]\d)(?:\.?\d{3})?)?(?!\d)(?:[ _\u202f]?(?P<half>[ap]m)(?![a-z]))?"
    r"(?:[ _]?(?-i:Z|UTC|GMT|[A-Z]{1,2}[SDE]T)(?![a-z]))?(?:(?:\+|(?<=GMT)-)\d\d?(?:[:_]?\d\d)?)?)?"
)
# The forms of a date: 20260907, 2026-09-07, 7/9/2026 or 9/7/2026, 7 September 2026, and September 7, 2026.
_DATE_FORMS = (
    rf"(?:GMT)?{_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)",
    rf"{_YEAR}(?P<gap>[-._/ ])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
    rf"(?P<first>\d\d?)(?P<gap>[-._/])(?P<other>\d\d?)(?P=gap){_YEAR}",
    rf"{_DAY}[ _-]?(?:of )?{_MONTH},?[ _-]*{_YEAR}",
    rf"(?<![a-z]){_MONTH}[ _-]{_DAY},?[ _-]+{_YEAR}",
)
_PATTERNS = [
    re.compile(
        rf"(?:(?<![a-z])(?P<weekday>{_WEEKDAY})\.?,?[ _-]+)?(?<!\d){pattern}(?!\d)"
        rf"(?:[ _]\((?P<late_weekday>{_WEEKDAY})\))?{_TIME}",
        re.IGNORECASE,
    )
    for pattern in _DATE_FORMS
]
# A date with a two-digit year, such as 7/9/26.
_SHORT_YEAR = re.compile(rf"^(\d\d?([-./ ])(?:\d\d?|{_MONTH})\2)(?P<short>\d\d)(?![\d:])", re.IGNORECASE)
_SPREADSHEET_DAYS = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?")  # Days since the epoch, as in a cell with no date format.
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class FoundDate:
    """A date in a text. An ambiguous date such as 3/4/2026 has two readings, and any other date has one."""

    readings: dict[Order | None, datetime]  # The key is None if the order of day and month was never in doubt.
    span: tuple[int, int]  # Its start and end in the text, including any weekday and time of day.

    def resolved(self, order: Order | None) -> datetime | None:
        """Return the date. An ambiguous one is read in `order` (see `common_order`), or gives None without an order."""
        if len(set(self.readings.values())) == 1:
            return next(iter(self.readings.values()))
        return self.readings.get(order)


def find_date(text: str) -> FoundDate | None:
    """Return the first date in a text that has a day, a month and a year, with any time of day that follows it."""
    matches = sorted((match for pattern in _PATTERNS for match in pattern.finditer(text)), key=re.Match.start)
    candidates = (FoundDate(dict(_readings(match)), match.span()) for match in matches)
    return next((candidate for candidate in candidates if candidate.readings), None)


def date_in_cell(cell: str) -> FoundDate | None:
    """Return the date in a cell of a `date` column. This also accepts a two-digit year or a spreadsheet's day count."""
    if _SPREADSHEET_DAYS.fullmatch(cell):
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(86400 * float(cell.replace(",", "."))))
        return FoundDate({None: moment}, (0, len(cell)))
    return find_date(cell) or find_date(_SHORT_YEAR.sub(r"\g<1>20\g<short>", cell))


def common_order(dates: Iterable[FoundDate | None]) -> Order | None:
    """Return the order of day and month that the unambiguous dates show. For example, 25/9/2026 shows "day first".

    Return None if no date shows an order, or if the dates disagree.
    """
    unambiguous = [candidate for candidate in dates if candidate and len(candidate.readings) == 1]
    proven = {order for candidate in unambiguous for order in candidate.readings if order}
    return proven.pop() if len(proven) == 1 else None


def in_words(day: date) -> str:
    """Return a date as "7 September 2026", whatever the machine's locale."""
    return f"{day.day} {_MONTHS[day.month - 1].capitalize()} {day.year}"


def _readings(match: re.Match[str]) -> Iterator[tuple[Order | None, datetime]]:
    """Yield each valid date that a match can mean. If the order is in doubt, a weekday in the text must fit too."""
    parts = match.groupdict()
    candidates: dict[Order | None, tuple[int, int]]  # The month and the day, for each order.
    if "first" in parts:
        first, other = int(parts["first"]), int(parts["other"])
        # No country that writes dates with dots puts the month first.
        is_day_first = parts["gap"] == "." and other <= 12
        candidates = (
            {None: (other, first)} if is_day_first else {"day first": (other, first), "month first": (first, other)}
        )
    else:
        month = parts["month"]
        number = int(month) if month.isdigit() else [name[:3] for name in _MONTHS].index(month[:3].lower()) + 1
        candidates = {None: (number, int(parts["day"]))}
    weekday = (parts["weekday"] or parts["late_weekday"] or "")[:3].lower()
    for order, (month_number, day_number) in candidates.items():
        try:
            day = date(int(parts["year"]), month_number, day_number)
        except ValueError:
            continue
        if order is None or _WEEKDAYS[day.weekday()].startswith(weekday):
            yield order, datetime.combine(day, _time_of(parts))


def _time_of(parts: dict[str, str | None]) -> time:
    """Return the time of day in a match's groups, or midnight if there is no valid one."""
    hour, half = int(parts["hour"] or 0), (parts["half"] or "").lower()
    hour = hour % 12 + 12 * (half == "pm") if half else hour
    return time(hour, int(parts["minute"] or 0), int(parts["second"] or 0)) if hour < 24 else time()
