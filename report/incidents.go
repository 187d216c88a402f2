package report

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
)

const mostIncidents = 100

// incidents lead the page. Those of a monitor begin with the latest day.
type incidents struct {
	Listed  []cubeio.Incident
	Omitted int
}

func (r *result) incidents() *incidents {
	if len(r.Incidents) == 0 {
		return nil
	}
	all := slices.Clone(r.Incidents)
	if dimension, dated := r.dateDimension(); dated && r.Operator == "monitor" {
		slices.SortStableFunc(all, func(a, b cubeio.Incident) int {
			x, _ := a.Region.Get(dimension)
			y, _ := b.Region.Get(dimension)
			return y.Compare(x)
		})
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
