"""How the rate of arrivals moves: over the day, over the week, and from week to week."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats, Indices, Mask
from desim.fitting.chisquare import SIDE_LEVEL, ChiSquare, pooled
from desim.fitting.timetable import Timetable
from desim.logs.cells.instants import DAY, WEEKDAYS
from desim.model.times.arrivals import RateProfile

_LEVEL = 2e-4  # for each pair of weekdays, of which there are 21


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)


@frozen(eq=False)
class Rates:
    """Of the arrivals that `who` marks. Each grid is laid out as the timetable is."""

    table: Timetable
    who: Mask

    @cached_property
    def _counts(self) -> Floats:
        return self.table.counts(self.who & self.table.inside)

    @cached_property
    def _exposure(self) -> Floats:
        return self.table.exposure(self.table.firsts, self.table.lasts)

    @cached_property
    def _whole_days(self) -> tuple[Floats, Floats]:
        """Everyone, and the time from opening to closing."""
        if not (self.table.by_day and self.table.closes):
            return self._counts, self._exposure
        return self.table.counts(self.who), self.table.exposure(*self.table.hours())

    @property
    def arrivals(self) -> Floats:
        return self._whole_days[0].sum(axis=0)  # type: ignore[no-any-return]

    @property
    def rates(self) -> Floats:
        return _ratio(self.arrivals, self._whole_days[1].sum(axis=0))

    def on(self, weekdays: list[int]) -> Floats:
        """Return the rates on these days of the week alone."""
        rows = np.isin(self._weekdays, weekdays)
        return _ratio(*(grid[rows].sum(axis=0) for grid in self._whole_days))

    def names(self, weekdays: list[int]) -> str:
        """A log without real dates has its days numbered from its first."""
        first = int(self.table.origins[0] // DAY)
        numbered = [f"day {(day - 3 - first) % 7 + 1}" for day in range(7)]
        return ", ".join((WEEKDAYS if first > 3650 else numbered)[day] for day in weekdays)

    @property
    def varies(self) -> bool:
        return self.test.rejected or len(self.alike) > 1

    @property
    def mean(self) -> float:
        """Over open time."""
        if self.varies:
            return float(self._whole_days[0].sum() / self._whole_days[1].sum())
        table = self.table
        return float((self.who & table.inside).sum() / (table.lasts - table.firsts).sum())

    @cached_property
    def test(self) -> ChiSquare:
        counts, exposure = self._counts.sum(axis=0), self._exposure.sum(axis=0)
        cells = pooled(self.table.edges, counts, exposure * counts.sum() / (exposure.sum() or 1))
        spread = max(self.table.burstiness, 1)  # bursts make counts uneven even at a steady rate
        cells = [x for x in cells if x.expected]
        return ChiSquare("A steady rate", cells, 0, SIDE_LEVEL, dispersion=spread)

    @cached_property
    def _weekdays(self) -> Indices:
        days = (self.table.origins // DAY + 3) % 7  # the first day of 1970 was a Thursday
        return days.astype(np.intp) * self.table.by_day

    @cached_property
    def _expected(self) -> Floats:
        """Each day's count, at the rates of its own day of the week."""
        expected = np.zeros(len(self._counts))
        for rows in (self._weekdays == day for day in range(7)):
            rates = _ratio(self._counts[rows].sum(axis=0), self._exposure[rows].sum(axis=0))
            expected[rows] = self._exposure[rows] @ rates
        return expected

    @cached_property
    def unevenness(self) -> float:
        """How much more the totals of like days vary than Poisson counts do."""
        freedom = len(self._expected) - len(set(self._weekdays))
        misses = _ratio((self._counts.sum(axis=1) - self._expected) ** 2, self._expected)
        return float(misses.sum()) / freedom if freedom >= 3 else 1.0

    def margin(self, spread: float | None) -> float:
        """Return half the width of the 95% interval of the logarithm of the rate.

        `spread` is the variance of a steady count over its mean. With a profile it is None, and
        then the busy periods weigh most, as they do in the wait.
        """
        total = max(self._counts.sum(), 1)
        chance = self._of_the_peaks() if spread is None else spread / total
        uneven, freedom = self._between_days()
        variance = max(chance, uneven / total)
        if scipy.special.chdtrc(freedom, freedom * uneven / (spread or 1)) < 0.1:  # days differ
            for_few_days = (scipy.special.stdtrit(freedom, 0.975) / 1.96) ** 2
            variance = max(for_few_days * uneven / total, chance + (uneven - 1) / total)
        # A rush that the test could not prove still lengthens the wait, as more load would.
        cells = self.test.degrees_of_freedom
        hidden = 2 * (2 * cells) ** 0.5 if self.table.by_day else 0
        excess = max(self.test.statistic - cells + hidden, 0) / total
        return float(1.96 * variance**0.5 + (0 if spread is None else 2 * excess))

    def _of_the_peaks(self) -> float:
        """Return the variance of the periods' mean log rate, weighted as the wait would be."""
        rows = (np.isin(self._weekdays, group) for group in self.alike)
        counts = np.concatenate([self._counts[own].sum(axis=0) for own in rows])
        rates = np.concatenate([self.on(group) for group in self.alike])
        weights = counts * (rates / rates.max()) ** 4
        spread = max(self.table.burstiness, 1)
        return float(spread * _ratio(weights**2, counts).sum() / (weights.sum() ** 2 or 1))

    def _between_days(self) -> tuple[float, int]:
        """Return how much more than Poisson counts the days' totals vary, and from how many.

        Days of the week that differ are part of the model, if the log has enough of each.
        """
        totals, days = self._counts.sum(axis=1), len(self._counts)
        if len(self.alike) > 1 and (freedom := days - len(set(self._weekdays))) >= 3:
            return self.unevenness, freedom
        expected = self._exposure @ _ratio(self._counts.sum(axis=0), self._exposure.sum(axis=0))
        misses = float(_ratio((totals - expected) ** 2, expected).sum())
        return misses / max(days - 1, 1), max(days - 1, 1)

    @cached_property
    def alike(self) -> list[list[int]]:
        """The days of the week, in groups that cannot be told apart."""
        groups: list[list[int]] = []
        for day in sorted(set(self._weekdays.tolist())):
            if home := next((x for x in groups if not self._differ(x, [day])), None):
                home.append(day)
            else:
                groups.append([day])
        return groups

    def _differ(self, *groups: list[int]) -> bool:
        """Given a part's arrivals on both, its exposure says how they should be shared."""
        rows = [np.isin(self._weekdays, group) for group in groups]
        (one, other), (own, rest) = (
            [x[y].sum(axis=0) for y in rows] for x in (self._counts, self._exposure)
        )
        share = _ratio(own, own + rest)
        excess, variance = one - (one + other) * share, (one + other) * share * (1 - share)
        if not (usable := variance >= 3).any():
            return False
        excess, variance, bursts = excess[usable], variance[usable], max(self.table.burstiness, 1)
        size = excess.sum() ** 2 / variance.sum()
        shape = max((excess**2 / variance).sum() - size, 0)
        beyond = scipy.special.chdtrc
        return bool(
            beyond(1, size / max(self.unevenness, bursts)) < _LEVEL
            or (usable.sum() > 1 and beyond(usable.sum() - 1, shape / bursts) < _LEVEL)
        )

    @property
    def trend(self) -> float | None:
        """The weekly change as a share of the mean, if beyond chance and 10% or more in all."""
        usable, weeks = self._expected > 0, self.table.origins / (7 * DAY)
        if not self.table.by_day or usable.sum() < 10 or np.ptp(weeks[usable]) < 13 / 7:
            return None
        shares = self._counts.sum(axis=1)[usable] / self._expected[usable]
        weights = np.sqrt(self._expected[usable])
        (slope, _), spread = np.polyfit(weeks[usable] - weeks[0], shares, 1, w=weights, cov=True)
        is_plain = abs(slope) > 3.3 * spread[0, 0] ** 0.5 and abs(slope) * np.ptp(weeks) > 0.1
        return float(slope) if is_plain else None

    def profile(self, alike: list[list[int]] | None = None) -> RateProfile:
        """Return a typical day, or a week if days differ. Nobody comes while it is closed."""
        rates, lengths = zip(*self._periods(alike or self.alike), strict=True)
        return RateProfile(rates=rates, durations=lengths)

    def _periods(self, alike: list[list[int]]) -> Iterator[tuple[float, float]]:
        days = sorted((day, group) for group in alike for day in group)
        night = 0.0
        for _, group in days if len(alike) > 1 else days[:1]:
            if night > 1:
                yield 0, night
            widths = self._widths(group)
            yield from zip(self.on(group)[widths > 0], widths[widths > 0], strict=True)
            night = DAY - widths.sum()

    def _widths(self, weekdays: list[int]) -> Floats:
        """In a place that closes, each part of the day is as long as it was on average."""
        exposure = self._whole_days[1][np.isin(self._weekdays, weekdays)]
        widths = np.diff(self.table.edges)
        days = (exposure > 0).sum(axis=0) * self.table.closes
        return np.where(days > 0, _ratio(exposure.sum(axis=0), days), widths)

    @cached_property
    def day(self) -> float | None:
        """How long a model should stay open, having opened empty. None if it never closes."""
        table = self.table
        longest = float((table.lasts - table.firsts).max())
        if not self.varies or (table.by_day and longest > DAY and len(self.alike) == 1):
            # As long as holds the mean number of arrivals in a spell, and just past the last.
            length = self.who.sum() / len(table.firsts) / self.mean * (1 + 1e-9)
            return float(length) if table.closes else None
        is_one_day = table.by_day and longest < DAY
        lengths = (length for _, length in self._periods(self.alike))
        return float(sum(lengths)) if table.closes or is_one_day else None
