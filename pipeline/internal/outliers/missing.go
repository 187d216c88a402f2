package outliers

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/missing"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// setMissingAside takes the regions without values in the tested periods out of all periods, so that
// the series round them compare like with like. It also tells the model which past points are blank.
func (s *search) setMissingAside(ctx context.Context) (missing.Found, error) {
	p, err := s.Periods(s.Rows.Schema())
	if err != nil {
		return missing.Found{}, err
	}
	table, _ := cubekind.BaseTable(s.Rows)
	found, err := missing.Find(ctx, missing.Request{
		Rows: table, Metric: s.Model.Metric, Dimensions: s.Space.Dimensions, MaxDegree: s.Space.MaxDegree,
		Sides:  sides.Split{Test: p.Between(p.Tested, p.Last), Control: p.Between(p.First, p.Tested-1)},
		Faulty: []sides.Side{sides.Test},
		Names:  [2]string{sides.Test: "what is tested", sides.Control: "the window"},
		Called: "a value of " + s.Metric,
	})
	for _, operand := range found.Gappy {
		s.Facts.Filled = append(s.Facts.Filled, "count("+operand+")")
	}
	if err == nil && len(found.Gaps) > 0 && !found.IsWhole() {
		s.Rows, err = regionsql.Without(ctx, table, found.Regions())
	}
	return found, err
}

// addMissing makes each gap an alert, and an incident that comes before all others.
func (s *search) addMissing(result *Result, found missing.Found) {
	var incidents []cubeio.Incident
	for _, gap := range found.Gaps {
		cell := cube.Cell{Region: gap.Region, Measures: make([]cube.Value, len(result.Schema.Measures))}
		cell.Measures[slices.Index(result.Schema.MeasureNames(), "reason")] = cube.Text(facts.ReasonMissing)
		sentence := fmt.Sprintf("Data is missing: %s has rows, but no value for %s.",
			results.Labeller(result.Schema, "the whole")(gap.Region), s.Metric)
		if found.IsWhole() {
			result.Cells[0], result.Alerts[0] = cell, true
		} else {
			result.Cells, result.Alerts = append(result.Cells, cell), append(result.Alerts, true)
			sentence += " The other series leave it out."
		}
		incidents = append(incidents, NewIncident(result.Schema, cell, 0, sentence))
	}
	result.About.Incidents = slices.Insert(result.About.Incidents, 0, incidents...)
	result.About.Warnings = append(result.About.Warnings, found.Warnings...)
}

// IsMissing reports whether an incident is one of missing data.
func IsMissing(i cubeio.Incident) bool { return i.Signals["reason"] == cube.Text(facts.ReasonMissing) }
