package history

import (
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// Grouping is what a chunk's rows are grouped by.
type Grouping struct {
	// Time is the source's column of dates or timestamps, which Calendar cuts into periods.
	Time       cube.Column
	Calendar   calendar.Calendar
	Dimensions []cube.Column
}

// DimensionNames returns those of the dimensions.
func (g Grouping) DimensionNames() []string {
	return cube.Schema{Dimensions: g.Dimensions}.DimensionNames()
}

// Period is the time as chunks and results have it: the start of each period.
func (g Grouping) Period() cube.Column {
	return cube.Column{Name: g.Time.Name, Kind: g.Calendar.Start(0).Kind()}
}

// hourKey is in UTC, in which no hour comes twice, and has no colon, which some file systems refuse.
const hourKey = "2006-01-02T1504Z"

// Key names a period in the state, by its start. Keys sort as their periods do.
func (g Grouping) Key(period int64) string {
	if g.Calendar.WithinDay() {
		return g.Calendar.Start(period).Time().Format(hourKey)
	}
	return g.Calendar.Start(period).String()
}

// Number is the inverse of Key.
func (g Grouping) Number(key string) int64 {
	start, _ := parseKey(key) // the state has checked its keys
	return g.Calendar.Number(cube.Timestamp(start))
}

func parseKey(key string) (time.Time, error) {
	if len(key) == len(time.DateOnly) {
		return time.Parse(time.DateOnly, key)
	}
	return time.Parse(hourKey, key)
}
