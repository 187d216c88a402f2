package results

import "github.com/hocabeam/hocabeam/cube"

// Status is the signal that marks a monitor's alerts, as [StatusNew] or [StatusContinuing].
const (
	Status           = "status"
	StatusNew        = "new"
	StatusContinuing = "continuing"
)

// Metric is the dimension that holds a metric's name, in the result of a monitor whose metrics have names.
const Metric = "metric"

// Tally counts the periods of a monitor's result, its alerts, and the new ones among those.
type Tally struct{ Periods, Alerts, New int }

// TallyAlerts counts the cells of a monitor's result, whose first dimension is the period.
func TallyAlerts(schema cube.Schema, cells []cube.Cell) (t Tally) {
	seen := map[cube.Value]bool{}
	for _, cell := range cells {
		if len(schema.Dimensions) > 0 {
			period, _ := cell.Region.Get(schema.Dimensions[0].Name)
			seen[period] = true
			t.Periods = len(seen)
		}
		if status := Signal(schema, cell, Status); !status.IsNull() {
			if t.Alerts++; status == cube.Text(StatusNew) {
				t.New++
			}
		}
	}
	return t
}
