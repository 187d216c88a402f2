package timeseries

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// findGrain returns the spacing of times that come at regular intervals. For the times of single
// events it returns the longest of day, hour and minute of which there are enough. It is never
// finer than the way in which the tested time is written.
func (s Series) findGrain(ctx context.Context, times *surveyor) (string, error) {
	c, err := s.calendar(times.source.Schema())
	if err != nil || c.Grain == calendar.Step {
		return calendar.Step.Unit, err
	}
	days, _, err := times.survey(ctx, c)
	if err != nil {
		return "", err
	}
	switch found := grainOfDays(days); {
	case len(s.At) == len("2006"):
		return "year", nil
	case len(s.At) == len("2006-01") && (found == "day" || found == "week"):
		return "month", nil
	case s.At != "" && len(s.At) <= len(time.DateOnly), !slices.ContainsFunc(days, activity.spread):
		return found, nil
	}
	c.Grain = calendar.Minute
	minutes, _, err := times.survey(ctx, c)
	if err != nil {
		return "", err
	}
	const enough = 2 * minWindow
	step, span := spacing(minutes)
	regular := !slices.ContainsFunc(minutes, activity.spread) && step > 0 && int64(len(minutes)) > span/step/2
	switch {
	case regular && step == 60:
		return "hour", nil
	case regular && step > 1 && 60%step == 0:
		return fmt.Sprintf("%d minutes", step), nil
	case regular && step == 1, span < enough*60:
		return "minute", nil
	case span < enough*24*60:
		return "hour", nil
	}
	return "day", nil
}

// spread reports whether the period's rows have more than one time.
func (a activity) spread() bool { return a.earliest != a.latest }

// spacing returns the greatest common divisor of the gaps between periods, and their sum.
func spacing(periods []activity) (step, span int64) {
	for i := 1; i < len(periods); i++ {
		gap := periods[i].period - periods[i-1].period
		for span += gap; gap != 0; {
			step, gap = gap, step%gap
		}
	}
	return step, span
}

// grainOfDays returns the longest grain that has one of the days in each period. Days that follow
// no grain, as the 1st and the 15th do, stay days.
func grainOfDays(days []activity) string {
	if len(days) < 2 {
		return "day"
	}
	shortest := days[1].period - days[0].period
	for i := 1; i < len(days); i++ {
		shortest = min(shortest, days[i].period-days[i-1].period)
	}
	step, _ := spacing(days)
	for _, c := range []struct {
		grain calendar.Grain
		fits  bool
	}{{calendar.Year, shortest >= 365}, {calendar.Quarter, shortest >= 89}, {calendar.Month, shortest >= 28 && step != 28}, {calendar.Week, step%7 == 0}} {
		if c.fits && oneInEach(days, c.grain) {
			return c.grain.Unit
		}
	}
	return "day"
}

// oneInEach is false for monthly dates that slip between the end of one month and the start of the next.
func oneInEach(days []activity, grain calendar.Grain) bool {
	daily, coarse := calendar.Calendar{Grain: calendar.Day}, calendar.Calendar{Grain: grain}
	for i := 1; i < len(days); i++ {
		if coarse.Number(daily.Start(days[i].period)) == coarse.Number(daily.Start(days[i-1].period)) {
			return false
		}
	}
	return true
}
