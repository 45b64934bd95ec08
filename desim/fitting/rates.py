"""How the rate of arrivals moves: over the day, over the week, and from week to week."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats, Indices, Mask
from desim.fitting.chisquare import SIDE_LEVEL, ChiSquare, pooled
from desim.fitting.timetable import Timetable
from desim.logs.cells.instants import DAY, FIRST_REAL_DAY, WEEKDAYS
from desim.model.times.arrivals import RateProfile

Z = 1.96  # the standard errors that a 95% interval reaches, if the spread is known
_LEVEL = 2e-4  # for each pair of weekdays, of which there are 21
_THURSDAY = 3  # the first day of 1970, counting from Monday as 0
_LEAST_FREEDOM = 3  # to judge how much days vary
_LEAST_VARIANCE = 3  # of a count, for it to be near enough to normal
_A_HAIR_MORE = 1 + 1e-9

# A trend needs so many days, spread over so many weeks, and a slope of so many standard errors.
_TREND_DAYS = 10
_TREND_WEEKS = 13 / 7
_TREND_ERRORS = 3.3
_TREND_CHANGE = 0.1  # and it must change the rate by this share in all


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Return top / bottom, or 0 where the bottom is 0."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)


@frozen(eq=False)
class Rates:
    """The rates of the arrivals that `who` marks.

    Each grid is laid out as the timetable is, by day and by part of the day. A cell's exposure is
    the time for which arrivals were watched in it.
    """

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
        """The counts with each day's first and last, and the exposure from opening to closing."""
        if not (self.table.by_day and self.table.closes):
            return self._counts, self._exposure
        return self.table.counts(self.who), self.table.exposure(*self.table.hours())

    @property
    def arrivals(self) -> Floats:
        """How many came in each part of the day, over all days."""
        counts, _ = self._whole_days
        return np.asarray(counts.sum(axis=0))

    @property
    def rates(self) -> Floats:
        """The rate in each part of the day, over all days."""
        _, exposure = self._whole_days
        return _ratio(self.arrivals, exposure.sum(axis=0))

    def on(self, weekdays: list[int]) -> Floats:
        """Return the rates on these days of the week alone."""
        counts, exposure = self._whole_days
        return _ratio(self._summed(counts, weekdays), self._summed(exposure, weekdays))

    def _summed(self, grid: Floats, weekdays: list[int]) -> Floats:
        """Add up a grid over these days of the week, for each part of the day."""
        return np.asarray(grid[np.isin(self._weekdays, weekdays)].sum(axis=0))

    def names(self, weekdays: list[int]) -> str:
        """Name these days of the week. A log without real dates numbers them from its first."""
        first = int(self.table.origins[0] // DAY)
        if first > FIRST_REAL_DAY:
            return ", ".join(WEEKDAYS[day] for day in weekdays)
        return ", ".join(f"day {(day - _THURSDAY - first) % 7 + 1}" for day in weekdays)

    @property
    def varies(self) -> bool:
        return self.test.rejected or len(self.alike) > 1

    @property
    def mean(self) -> float:
        """The mean rate over open time."""
        if self.varies:
            counts, exposure = self._whole_days
            return float(counts.sum() / exposure.sum())
        table = self.table
        return float((self.who & table.inside).sum() / (table.lasts - table.firsts).sum())

    @cached_property
    def test(self) -> ChiSquare:
        """The test of whether the rate is the same in all parts of the day."""
        counts = self._counts.sum(axis=0)
        exposure = self._exposure.sum(axis=0)
        expected = exposure * counts.sum() / (exposure.sum() or 1)
        cells = [cell for cell in pooled(self.table.edges, counts, expected) if cell.expected]
        return ChiSquare("A steady rate", cells, 0, SIDE_LEVEL, dispersion=self._dispersion)

    @property
    def _dispersion(self) -> float:
        """How much more than Poisson counts bursts make counts vary, even at a steady rate."""
        return max(self.table.burstiness, 1)

    @cached_property
    def _weekdays(self) -> Indices:
        """Each row's day of the week, from Monday as 0. If the log shows no days, all are 0."""
        if not self.table.by_day:
            return np.zeros(len(self.table.origins), np.intp)
        days = (self.table.origins // DAY + _THURSDAY) % 7
        return days.astype(np.intp)

    @cached_property
    def _expected(self) -> Floats:
        """Each day's count, at the rates of its own day of the week."""
        expected = np.zeros(len(self._counts))
        for day in range(7):
            rows = self._weekdays == day
            rates = _ratio(self._counts[rows].sum(axis=0), self._exposure[rows].sum(axis=0))
            expected[rows] = self._exposure[rows] @ rates
        return expected

    @cached_property
    def unevenness(self) -> float:
        """How much more the totals of like days vary than Poisson counts do."""
        freedom = len(self._expected) - len(set(self._weekdays))
        misses = _ratio((self._counts.sum(axis=1) - self._expected) ** 2, self._expected)
        return float(misses.sum()) / freedom if freedom >= _LEAST_FREEDOM else 1.0

    def margin(self, spread: float | None) -> float:
        """Return half the width of the 95% interval of the logarithm of the rate.

        `spread` is the variance of a steady count over its mean. With a profile it is None, and
        then the busy periods weigh most, as they do in the wait.
        """
        total = max(self._counts.sum(), 1)
        chance = self._of_the_peaks() if spread is None else spread / total
        uneven, freedom = self._between_days()
        variance = max(chance, uneven / total)
        days_differ = scipy.special.chdtrc(freedom, freedom * uneven / (spread or 1)) < 0.1
        if days_differ:
            for_few_days = (scipy.special.stdtrit(freedom, 0.975) / Z) ** 2
            variance = max(for_few_days * uneven / total, chance + (uneven - 1) / total)
        margin = Z * variance**0.5
        if spread is None:
            return float(margin)
        # A rush that the test could not prove still lengthens the wait, as more load would.
        cells = self.test.degrees_of_freedom
        hidden = 2 * (2 * cells) ** 0.5 if self.table.by_day else 0
        excess = max(self.test.statistic - cells + hidden, 0) / total
        return float(margin + 2 * excess)

    def _of_the_peaks(self) -> float:
        """Return the variance of the periods' mean log rate, weighted as the wait would be."""
        counts = np.concatenate([self._summed(self._counts, group) for group in self.alike])
        rates = np.concatenate([self.on(group) for group in self.alike])
        weights = counts * (rates / rates.max()) ** 4
        variance = self._dispersion * _ratio(weights**2, counts).sum()
        return float(variance / (weights.sum() ** 2 or 1))

    def _between_days(self) -> tuple[float, int]:
        """Return how much more than Poisson counts the days' totals vary, and from how many.

        Days of the week that differ are part of the model, if the log has enough of each.
        """
        days = len(self._counts)
        freedom = days - len(set(self._weekdays))
        if len(self.alike) > 1 and freedom >= _LEAST_FREEDOM:
            return self.unevenness, freedom
        totals = self._counts.sum(axis=1)
        expected = self._exposure @ _ratio(self._counts.sum(axis=0), self._exposure.sum(axis=0))
        misses = float(_ratio((totals - expected) ** 2, expected).sum())
        freedom = max(days - 1, 1)
        return misses / freedom, freedom

    @cached_property
    def alike(self) -> list[list[int]]:
        """The days of the week, in groups that cannot be told apart."""
        groups: list[list[int]] = []
        for day in sorted(set(self._weekdays.tolist())):
            home = next((group for group in groups if not self._differ(group, [day])), None)
            if home:
                home.append(day)
            else:
                groups.append([day])
        return groups

    def _differ(self, some: list[int], others: list[int]) -> bool:
        """Whether two groups of weekdays differ, in how many come or in when they come.

        If they are alike, the arrivals in each part of the day fall to the two groups in
        proportion to their exposures, as a binomial count does.
        """
        count = self._summed(self._counts, some)
        both = count + self._summed(self._counts, others)
        exposure = self._summed(self._exposure, some)
        share = _ratio(exposure, exposure + self._summed(self._exposure, others))
        variance = both * share * (1 - share)
        usable = variance >= _LEAST_VARIANCE
        if not usable.any():
            return False
        excess = (count - both * share)[usable]
        variance = variance[usable]

        # Chi-square falls into a part for the size of the days, and the rest for their shape.
        size = excess.sum() ** 2 / variance.sum()
        shape = max((excess**2 / variance).sum() - size, 0)
        p_value = scipy.special.chdtrc
        if p_value(1, size / max(self.unevenness, self._dispersion)) < _LEVEL:
            return True
        freedom = len(excess) - 1
        return bool(freedom > 0 and p_value(freedom, shape / self._dispersion) < _LEVEL)

    @property
    def trend(self) -> float | None:
        """The weekly change as a share of the mean, if beyond chance and 10% or more in all."""
        usable = self._expected > 0
        weeks = self.table.origins / (7 * DAY)
        if not self.table.by_day or usable.sum() < _TREND_DAYS:
            return None
        if np.ptp(weeks[usable]) < _TREND_WEEKS:
            return None
        shares = self._counts.sum(axis=1)[usable] / self._expected[usable]
        weights = np.sqrt(self._expected[usable])
        line, covariance = np.polyfit(weeks[usable] - weeks[0], shares, 1, w=weights, cov=True)
        slope = line[0]
        is_beyond_chance = abs(slope) > _TREND_ERRORS * covariance[0, 0] ** 0.5
        matters = abs(slope) * np.ptp(weeks) > _TREND_CHANGE
        return float(slope) if is_beyond_chance and matters else None

    def profile(self, alike: list[list[int]] | None = None) -> RateProfile:
        """Return a typical day, or a week if days differ. Nobody comes while it is closed."""
        rates, lengths = zip(*self._periods(alike or self.alike), strict=True)
        return RateProfile(rates=rates, durations=lengths)

    def _periods(self, alike: list[list[int]]) -> Iterator[tuple[float, float]]:
        """Yield the rate and the length of each period, with the nights between days."""
        days = sorted((day, group) for group in alike for day in group)
        if len(alike) == 1:  # then one day stands for all
            days = days[:1]
        night = 0.0
        for _, group in days:
            if night > 1:
                yield 0, night
            widths = self._widths(group)
            yield from zip(self.on(group)[widths > 0], widths[widths > 0], strict=True)
            night = DAY - widths.sum()

    def _widths(self, weekdays: list[int]) -> Floats:
        """Return the length of each part of the day: in a place that closes, its mean length."""
        widths = np.diff(self.table.edges)
        if not self.table.closes:
            return widths
        _, exposure = self._whole_days
        exposure = exposure[np.isin(self._weekdays, weekdays)]
        days = (exposure > 0).sum(axis=0)
        return np.where(days > 0, _ratio(exposure.sum(axis=0), days), widths)

    @cached_property
    def day(self) -> float | None:
        """How long a model should stay open, having opened empty. None if it never closes."""
        table = self.table
        longest = float((table.lasts - table.firsts).max())
        spans_like_days = table.by_day and longest > DAY and len(self.alike) == 1
        if not self.varies or spans_like_days:
            # As long as holds the mean number of arrivals in a spell, and just past the last.
            length = self.who.sum() / len(table.firsts) / self.mean * _A_HAIR_MORE
            return float(length) if table.closes else None
        is_one_day = table.by_day and longest < DAY
        lengths = (length for _, length in self._periods(self.alike))
        return float(sum(lengths)) if table.closes or is_one_day else None
