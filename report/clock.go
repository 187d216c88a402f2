package report

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// clock is the calendar of a monitor's result, with the periods that it covers.
type clock struct {
	calendar.Calendar
	dimension   string
	first, last int64
}

// clock finds the monitor's time: the first dimension of times that every region fixes.
func (r *result) clock() (c clock, ok bool) {
	i := slices.IndexFunc(r.Dimensions, func(d cube.Column) bool {
		open := func(c cube.Cell) bool { value, _ := c.Region.Get(d.Name); return value.IsNull() }
		return (d.Kind == cube.KindDate || d.Kind == cube.KindTimestamp) && !slices.ContainsFunc(r.regions, open)
	})
	if !r.layout().ByPeriod || i < 0 || len(r.regions) == 0 {
		return c, false
	}
	periods, err := calendar.New(r.Schema, r.Dimensions[i].Name, r.setting("grain"), r.setting("zone"))
	if err != nil {
		return c, false
	}
	c = clock{periods, r.Dimensions[i].Name, math.MaxInt64, math.MinInt64}
	for _, cell := range r.regions {
		c.first, c.last = min(c.first, c.of(cell.Region)), max(c.last, c.of(cell.Region))
	}
	return c, true
}

// of returns the period that a region fixes.
func (c clock) of(region cube.Region) int64 {
	start, _ := region.Get(c.dimension)
	return c.Number(start)
}

// left returns where a period begins, as a percentage of all. Periods that were not run leave gaps.
func (c clock) left(period int64) float64 {
	return 100 * float64(period-c.first) / float64(c.last+1-c.first)
}
