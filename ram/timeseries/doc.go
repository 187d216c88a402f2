// Package timeseries holds the models that read each region as a series in time: [CausalImpact]
// finds a period that is out of line, and [TrendChange] a slope that has turned.
//
// # The series
//
// A region's series is modelled as a level that drifts at random, plus the repeating patterns, plus noise. --trend,
// --predictor and --rest add their terms to that.
//
// The fit uses no random sampling. A Kalman filter integrates out the level, and conjugate priors do so for the
// coefficients and the size of the noise. Two things remain: how fast the level drifts, and how much each group of
// terms matters. These are averaged over a grid, by marginal likelihood. The prediction is the Student's t
// distribution with the mean, variance and kurtosis of that mixture.
//
// Some series need more:
//
//   - A ratio is noisier in periods with a small denominator, in inverse proportion.
//   - A series that is never negative gets the skewness of a Poisson count, and a ratio between 0 and 1 that of a
//     binomial one.
//   - A past without any noise is given the noise of one count, or of 1% if its values are not whole numbers. The
//     p-value of its first move is therefore only a rough guide.
//   - A region that is open in fewer than seven periods of the window borrows the noise of the whole, as if it had
//     seen eight more.
//   - Up to three points that are far from their prediction are left out, or the level starts anew at the farthest,
//     if that removes as much noise as six standard deviations each would add. This is tried twice.
//
// Real series have bursts, so the p-value is calibrated: it is never smaller than a generalised Pareto tail says,
// which is fitted to the series' largest earlier errors. This takes a window of 40 periods, 20 results of a monitor,
// or a spike that was left out on the same side.
//
// --trend-change fits the same level and patterns with a line that bends where the recent periods begin, and tests
// the bend. It does not use the test for events.
//
// # Earlier years and months
//
// The calendar gives a few ways in which a period has come round before, such as "the 23rd of November" and "the
// fourth Thursday of November". Each earlier occurrence is read with two ordinary periods: the two before it, or for
// a day the same weekday of the two weeks before. That is a few dozen periods of the whole history.
//
// The occurrences predict the tested period by the same difference from its own two, or by the same factor. Such a
// prediction takes the place of the series model's if it fits better, and most occurrences, or last year's alone,
// show an effect beyond the noise. Its range grows with their spread. A region without such a past may take the
// whole's factor. So a holiday that has no effect this year is no incident, and a real incident can be missed on a
// day that was as odd a year ago.
//
// # Events
//
// If nothing has happened, a unit is as likely to fall into the tested period as that period's share of the traffic
// says. The sums of the squares and cubes of the units' amounts then give the variance and skewness of the period's
// total. The p-value comes from a binomial distribution with the same moments.
//
// A ratio is tested in the same way by its residuals, and a distinct count as a count of units. Where a region cuts
// baskets into parts, as a department does, the parts are its units. All these sums add up over rows, so they need no
// further pass over the table.
//
// Each region's past is then held against that noise, by a χ² test of its dispersion:
//
//   - Keeps a steady share of the whole within that noise, as most do: this one alone.
//   - Varies more: the series model too, and the larger of the two p-values.
//   - Has under a quarter of that variance, as on a timetable: the series model alone.
//   - Has a row or two in every period, in a table whose number of rows hardly varies: the series model alone, since
//     those rows are totals.
//
// Percentiles, extremes and other formulas get the series model. Since a few rows decide them, their p-value is kept
// no smaller than so few rows allow. A region's maximum, for one, is an alert only if no row of the whole table was
// as high in the window.
//
// # Learning from earlier results
//
// A monitor also shows the model its earlier results, through the setting history. They calibrate p_value and the
// range, and raw_p_value is the value before that.
//
// A period whose raw p-value was below 0.0001 is not learnt from, nor are two in a row that were below 0.01 in the
// same direction. Three in a row are a new normal, and the level restarts there. If the series comes back within six
// periods of their start, they were an incident after all, and the recovery raises no alert. If brief anomalies fill
// more than a fifth of the window, they are all learnt from.
//
// Periods shorter than a day take a day to become a new normal, or a quarter of the window if that is less, and have
// twice as long to come back. An anomaly goes on through a lull of half that time, as at night. When a sum has
// shifted, its past is scaled to the new level, since the daily swing changes with it.
package timeseries
