package results

import "github.com/hocabeam/hocabeam/cube"

// Status is the signal that marks a monitor's alerts, as [StatusNew] or [StatusContinuing].
const (
	Status           = "status"
	StatusNew        = "new"
	StatusContinuing = "continuing"
)

// Tally counts the days of a monitor's result, its alerts, and the new ones among those.
type Tally struct{ Days, Alerts, New int }

// TallyAlerts counts the cells of a monitor's result. A day's population fixes only the day.
func TallyAlerts(schema cube.Schema, cells []cube.Cell) (t Tally) {
	for _, cell := range cells {
		if len(cell.Region) == 1 {
			t.Days++
		}
		if status := Signal(schema, cell, Status); !status.IsNull() {
			if t.Alerts++; status == cube.Text(StatusNew) {
				t.New++
			}
		}
	}
	return t
}
