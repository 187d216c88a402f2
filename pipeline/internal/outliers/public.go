package outliers

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
)

// holiday names those in the tested periods, or is NULL.
func (s *search) holiday() (cube.Value, error) {
	p, err := s.Periods(s.Rows.Schema())
	names := p.holidays(s.Holidays, p.Tested, p.Last)
	if err != nil || len(names) == 0 {
		return cube.Value{}, err
	}
	return cube.Text(strings.Join(slices.Compact(slices.Sorted(maps.Values(names))), ", ")), nil
}

func (s *search) publicCell(cell cube.Cell, holiday cube.Value) cube.Cell {
	public := cube.Cell{Region: cell.Region, Measures: make([]cube.Value, 0, len(cell.Measures))}
	for i, m := range s.schema.Measures {
		if !isPrivate(m.Name) {
			public.Measures = append(public.Measures, cell.Measures[i])
		}
	}
	if s.Holidays.Known() {
		public.Measures = append(public.Measures, holiday)
	}
	return public
}

// publicWarnings leaves out those about sums that the user did not write: the last digits of a moment do not matter.
func (s *search) publicWarnings(warnings []string) (public []string) {
	for _, warning := range warnings {
		sum, isImprecise := formula.ImpreciseSum(warning)
		switch {
		case !isImprecise:
			public = append(public, warning)
		case !slices.ContainsFunc(s.metric.Aggregates, func(a formula.Aggregate) bool { return a.String() == sum }):
		case s.Metric != s.Model.Metric: // a monitor's chunks have their own names for the sums
			public = append(public, s.Metric+warning[len(sum):])
		default:
			public = append(public, warning)
		}
	}
	return public
}

// describe makes the crawl's description that of the search, without what only the search needs.
func (s *search) describe(schema cube.Schema) (_ cubeio.About, err error) {
	about := s.about
	about.RankBy, about.Incidents = "importance_score", []cubeio.Incident{}
	about.Warnings = s.publicWarnings(about.Warnings)
	maps.DeleteFunc(about.Docs, func(name, _ string) bool { return isPrivate(name) })
	about.Docs["q_value"] = "false discovery rate among all regions tested, of which the large ones get more"
	if _, err := schema.MeasureIndex(holidaySignal); err == nil {
		about.Docs[holidaySignal] = "the holidays in the tested periods"
	}
	var parameters map[string]any
	if err := json.Unmarshal(about.Parameters, &parameters); err != nil {
		return about, err
	}
	models, _ := parameters["models"].([]any)
	parameters["models"] = []any{models[0], models[len(models)-1]}
	parameters["thresholds"], parameters["top"] = s.Gates, ram.Top{N: s.Top, By: about.RankBy}
	about.Parameters, err = json.Marshal(parameters)
	return about, err
}
