package calendar

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

const daily = 24 * time.Hour

// rows is a table of times, which answers the one view that a survey asks for.
type rows struct {
	cube.Cube
	times []time.Time
}

func (r rows) View(_ context.Context, _ cube.Region, features cube.Features) (*cube.Table, error) {
	grain, _ := ParseGrain(features.Periods["t"].Grain)
	view := &cube.Table{}
	for _, t := range slices.SortedFunc(slices.Values(r.times), time.Time.Compare) {
		start := cube.Timestamp(t.Truncate(time.Duration(grain.seconds) * time.Second))
		if n := len(view.Rows); n == 0 || view.Rows[n-1][0] != start {
			view.Rows = append(view.Rows, []cube.Value{start, cube.Int(0), cube.Timestamp(t), {}})
		}
		row := view.Rows[len(view.Rows)-1]
		row[1], row[3] = cube.Int(row[1].Int()+1), cube.Timestamp(t)
	}
	return view, nil
}

func survey(times []time.Time) *Coverage {
	days := Calendar{Grain: Day, Column: "t", Kind: cube.KindTimestamp, Zone: time.UTC}
	coverage, _ := days.Survey(context.Background(), rows{times: times})
	return coverage
}

// every returns a time at each step from one to another, but for those that are skipped.
func every(step time.Duration, from, to string, skip func(time.Time) bool) (times []time.Time) {
	first, _ := time.Parse(time.DateTime[:len(from)], from)
	last, _ := time.Parse(time.DateTime[:len(to)], to)
	for t := first; !t.After(last); t = t.Add(step) {
		if skip == nil || !skip(t) {
			times = append(times, t)
		}
	}
	return times
}

func rowsEvery(step time.Duration, from, to string, skip func(time.Time) bool) *Coverage {
	return survey(every(step, from, to, skip))
}

func but(days ...int) func(time.Time) bool {
	return func(t time.Time) bool { return !slices.Contains(days, t.Day()) }
}

func weekend(t time.Time) bool { return t.Weekday()%6 == 0 }

// events is a Poisson process from the start of 2023.
func events(seed uint64, perDay float64, days int) (times []time.Time) {
	r, start := rand.New(rand.NewPCG(seed, 1)), time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC)
	for at := r.ExpFloat64() / perDay; at < float64(days); at += r.ExpFloat64() / perDay {
		times = append(times, start.Add(time.Duration(at*day)*time.Second))
	}
	return times
}

func withStrays(figures []time.Time, each int, strays []time.Time) []time.Time {
	return append(slices.Repeat(figures, each), strays...)
}

func TestGrain(t *testing.T) {
	for name, c := range map[string]struct {
		times []time.Time
		want  string
	}{
		"weekdays":          {every(daily, "2024-01-01", "2024-03-01", weekend), "day"},
		"fortnights":        {every(14*daily, "2024-01-01", "2024-09-01", nil), "week"},
		"four weeks":        {every(28*daily, "2024-01-08", "2024-03-08", nil), "week"},
		"a week apart":      {every(7*daily, "2024-01-01", "2024-01-08", nil), "day"},
		"the 1st and 15th":  {every(daily, "2024-01-01", "2024-09-01", but(1, 15)), "day"},
		"the 15th":          {every(daily, "2024-01-01", "2024-09-01", but(15)), "month"},
		"scattered dates":   {every(47*daily, "2024-01-01", "2024-09-01", nil), "day"},
		"quarter hours":     {every(15*time.Minute, "2024-01-01", "2024-01-03", nil), "15 minutes"},
		"half hours":        {every(30*time.Minute, "2024-01-01", "2024-01-03", nil), "30 minutes"},
		"events of a month": {events(1, 500, 30), "day"},
		"events of a week":  {events(1, 500, 7), "hour"},
		"a daily bill":      {withStrays(every(daily, "2023-01-01", "2023-01-13", nil), 4, events(1, 1, 13)), "day"},
		"with many strays":  {withStrays(every(daily, "2023-01-01", "2023-01-13", nil), 3, events(1, 3, 13)), "day"},
		"an hourly bill":    {withStrays(every(time.Hour, "2023-01-01", "2023-01-30", nil), 4, events(1, 5, 29)), "hour"},
		"a monthly bill":    {withStrays(every(daily, "2023-01-01", "2023-12-01", but(1)), 20, events(1, 0.03, 330)), "month"},
		"a monthly batch":   {withStrays(every(daily, "2023-01-01", "2023-12-01", but(1)), 900, events(1, 2, 330)), "day"},
	} {
		grain, err := survey(c.times).FindGrain(t.Context(), rows{times: c.times}, 14)
		if err != nil || grain.Name() != c.want {
			t.Errorf("%s: got %q and %v, want %q", name, grain.Name(), err, c.want)
		}
	}
}

func TestSparseEventsLackOnlyAnOutage(t *testing.T) {
	year, _ := ParseSpan("2023")
	for _, perDay := range []float64{0.7, 1.5, 3, 5, 8} {
		const seeds = 40
		alarms := 0
		for seed := range uint64(seeds) {
			times := events(seed, perDay, 365)
			for i, at := range times {
				times[i] = at.Truncate(daily)
			}
			if survey(times).Lacks(year) != "" {
				alarms++
			}
			times = slices.DeleteFunc(times, func(at time.Time) bool { return at.Month() == time.May })
			if survey(times).Lacks(year) == "" {
				t.Errorf("at %v a day with seed %d, May is not missed", perDay, seed)
			}
		}
		if alarms > seeds/5 { // both ends, the last day's rows and the days between may each err a few times in 100
			t.Errorf("at %v a day, %d of %d whole years look incomplete", perDay, alarms, seeds)
		}
	}
}

func TestSizeCountsWhatASumAdds(t *testing.T) {
	april, _ := ParseSpan("2024-04")
	for _, c := range []struct {
		coverage *Coverage
		want     int
		thing    string
	}{
		{rowsEvery(daily, "2024-01-01", "2024-06-01", nil), 30, "day"},
		{rowsEvery(daily, "2024-01-01", "2024-06-01", weekend), 22, "open day"},
		{rowsEvery(7*daily, "2024-01-01", "2024-06-01", nil), 5, "weekly date"},
		{rowsEvery(14*daily, "2024-01-01", "2024-06-01", nil), 2, "date"},
		{rowsEvery(daily, "2024-01-01", "2024-06-01", but(1)), 30, "day"},
	} {
		if n, thing := c.coverage.Size(april); n != c.want || thing != c.thing {
			t.Errorf("got %d of %q, want %d of %q", n, thing, c.want, c.thing)
		}
	}
}

func TestToDate(t *testing.T) {
	for _, c := range []struct {
		coverage     *Coverage
		grain        Grain
		part, before string
	}{
		{rowsEvery(daily, "2023-01-01", "2024-03-13", nil), Week, "2024-03-11..2024-03-13", "2024-03-04..2024-03-06"},
		{rowsEvery(daily, "2023-01-01", "2024-03-30", nil), Month, "2024-03-01..2024-03-30", "2024-02"},
		{rowsEvery(daily, "2023-01-01", "2024-04-30", nil), Month, "2024-04", "2024-03"},
		{rowsEvery(daily, "2023-01-01", "2024-05-10", nil), Quarter, "2024-04-01..2024-05-10", "2024-01-01..2024-02-10"},
		{rowsEvery(daily, "2023-01-01", "2024-02-29", nil), Year, "2024-01..2024-02", "2023-01..2023-02"},
		{rowsEvery(daily, "2023-01-01", "2024-07-01", but(1)), Year, "2024-01..2024-07", "2023-01..2023-07"},
		{rowsEvery(time.Hour, "2024-01-01", "2024-03-10 11", nil), Month, "2024-03-01..2024-03-09", "2024-02-01..2024-02-09"},
		{rowsEvery(time.Hour, "2024-01-01", "2024-03-01 11", nil), Month, "2024-02", "2024-01"},
	} {
		whole, part, _ := c.coverage.ToDate(c.grain)
		if before := whole.Previous().UpTo(part, whole); part.String() != c.part || before.String() != c.before {
			t.Errorf("got %s and %s, want %s and %s", part, before, c.part, c.before)
		}
	}
}

func TestPartsOfATime(t *testing.T) {
	ways := PartsBeside("OrderYear", []string{"ship_month", "OrderYear", "OrderMonth", "Quarter", "sales per month"})
	want := [][]string{{"OrderYear", "OrderMonth"}, {"OrderYear", "Quarter"}}
	if !slices.EqualFunc(ways, want, slices.Equal) {
		t.Errorf("got %v", ways)
	}
	for value, want := range map[string]time.Month{"3": 3, "03": 3, "Oct": 10, "Q2": 4, "W53": 12, "13": 0, "Total": 0} {
		if month, _, ok := PlaceInYear(Month, value); month != want || ok != (want != 0) {
			t.Errorf("%s: got %v", value, month)
		}
	}
}

func TestWhatAPeriodLacks(t *testing.T) {
	night := func(t time.Time) bool { return t.Hour() < 9 || t.Hour() > 17 }
	for name, c := range map[string]struct {
		coverage     *Coverage
		period, want string
	}{
		"a month of weekdays":  {rowsEvery(daily, "2024-01-01", "2024-03-29", weekend), "2024-03", ""},
		"but for its Friday":   {rowsEvery(daily, "2024-01-01", "2024-03-28", weekend), "2024-03", "the data ends on 2024-03-28"},
		"a lost day":           {rowsEvery(daily, "2024-01-01", "2024-03-31", func(t time.Time) bool { return t.YearDay() == 40 }), "2024-02", "there are no rows on 2024-02-09"},
		"weekly figures":       {rowsEvery(7*daily, "2024-01-01", "2024-03-25", nil), "2024-W13", ""},
		"month ends":           {rowsEvery(daily, "2024-01-01", "2024-03-31", func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() != 1 }), "2024-Q1", ""},
		"two months of three":  {rowsEvery(daily, "2023-11-01", "2024-02-01", func(t time.Time) bool { return t.Day() != 1 }), "2024-Q1", "the data ends on 2024-02-01"},
		"a lost month":         {rowsEvery(daily, "2024-01-01", "2024-06-01", func(t time.Time) bool { return t.Day() != 1 || t.Month() == 2 }), "2024-Q1", "there are no rows in 2024-02"},
		"fortnights":           {rowsEvery(14*daily, "2024-01-05", "2024-03-29", nil), "2024-Q1", ""},
		"all hours":            {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 23", nil), "2024-W10", ""},
		"all hours but one":    {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 22", nil), "2024-03-10", "the data ends at 2024-03-10 22:00:00"},
		"the day before that":  {rowsEvery(time.Hour, "2024-03-01", "2024-03-10 22", nil), "2024-03-09", ""},
		"only its first hour":  {rowsEvery(time.Hour, "2024-03-01", "2024-03-10", nil), "2024-03-10", "the data ends at 2024-03-10 00:00:00"},
		"a shop's hours":       {rowsEvery(7*time.Minute, "2024-03-01", "2024-03-21", night), "2024-03-20", ""},
		"an export at midday":  {rowsEvery(7*time.Minute, "2024-03-01", "2024-03-20 12", night), "2024-03-20", "the data ends at 2024-03-20 11:57:00"},
		"a start in the night": {rowsEvery(time.Hour, "2024-03-01 21", "2024-03-10 23", nil), "2024-03-01", "the data begins at 2024-03-01 21:00:00"},
	} {
		span, _ := ParseSpan(c.period)
		if got := c.coverage.Lacks(span); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
