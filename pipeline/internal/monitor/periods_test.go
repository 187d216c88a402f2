package monitor

import (
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

func TestARunCoversAllThePeriodsThatItNames(t *testing.T) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "at", Kind: cube.KindTimestamp}}}
	for _, c := range []struct {
		grain, first, last string
		periods            int64
	}{
		{"day", "", "2024-03-05", 1},
		{"day", "", "2024-02", 29},
		{"day", "2024-02", "2024-03-05", 34},
		{"hour", "", "2024-03-30", 24},
		{"hour", "", "2024-03-31", 23}, // the clocks go forward
		{"hour", "", "2024-10-27", 25},
	} {
		periods, err := calendar.New(schema, "at", c.grain, "Europe/Paris")
		if err != nil {
			t.Fatal(err)
		}
		first, last, err := Run{First: c.first, Last: c.last}.Bounds(periods)
		if err != nil || last-first+1 != c.periods {
			t.Errorf("%+v: got %d periods, and %v", c, last-first+1, err)
		}
	}
}
