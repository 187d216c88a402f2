package report

import (
	"cmp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
)

const mostIncidents = 100

// incidents lead the page, but for those that it shows as episodes. A monitor's begin with the latest period.
type incidents struct {
	Listed  []cubeio.Incident
	Omitted int
}

func (r *result) incidents(shown *episodes) *incidents {
	all := slices.Clone(r.Incidents)
	if c, ok := r.clock(); ok {
		all = slices.DeleteFunc(all, func(i cubeio.Incident) bool { return shown.holds(i.Region, c.of(i.Region)) })
		slices.SortStableFunc(all, func(a, b cubeio.Incident) int { return cmp.Compare(c.of(b.Region), c.of(a.Region)) })
	}
	if len(all) == 0 {
		return nil
	}
	return &incidents{Listed: all[:min(len(all), mostIncidents)], Omitted: max(0, len(all)-mostIncidents)}
}

// incidentsFirst returns the regions, after those of the incidents, which need not be among them.
func (r *result) incidentsFirst() (cells []cube.Cell) {
	first := map[string]bool{}
	for _, incident := range r.Incidents {
		cell := cube.Cell{Region: incident.Region}
		for _, name := range r.MeasureNames() {
			cell.Measures = append(cell.Measures, incident.Signals[name])
		}
		cells, first[cell.Region.String()] = append(cells, cell), true
	}
	for _, cell := range r.regions {
		if len(cells) > mostCharts || !first[cell.Region.String()] {
			cells = append(cells, cell)
		}
	}
	return cells
}
