package causes

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/regiontree"
)

// leafReader gets the leaves of a cube: the combinations of dimension values, with their sums.
type leafReader struct {
	*query
	crawler crawling.Func
	// events is nil unless the rows suit the row model.
	events *events
	in     cube.Cube

	// population holds the query's sums over all rows.
	population []cube.Value
	// census holds the regions of degree 1, and kept the dimensions of the leaves.
	census []margin
	kept   []int
	// widths bound the dimensions' numbers of values.
	widths []float64
	// codes and values translate between each dimension's values and the methods' numbers.
	codes  []map[cube.Value]int32
	values [][]cube.Value

	notes, warnings []string
}

// censusSurvey is the crawl that finds the population's sums and each dimension's values.
func (q *query) censusSurvey() crawling.Request {
	rows := sumSignal(sideRows)
	model := expression.Model{Signals: map[string]string{}, Apriori: []string{rows}}
	for i, sum := range q.sums {
		model.Signals[sumSignal(i)] = sum
	}
	return crawling.Request{
		Space:      regiontree.Space{Dimensions: q.dimensionNames(), MaxDegree: 1},
		Models:     []ram.Model{model},
		Thresholds: []ram.Threshold{{Signal: rows, Comparison: ram.AtLeast, Value: 1}},
		Top:        ram.Top{N: mostLeaves, By: rows},
	}
}

// readAll returns the leaves of some dimensions, or nil if those are too many or too fine.
func (r *leafReader) readAll(ctx context.Context, in cube.Cube, dimensions []int) (data *leafmodel.Data, err error) {
	r.in, r.kept, r.population = in, dimensions, nil
	if r.widths, err = r.readWidths(ctx); err != nil {
		return nil, err
	}
	r.codes, r.values = make([]map[cube.Value]int32, len(r.widths)), make([][]cube.Value, len(r.widths))
	if r.events != nil && !r.fits(r.kept) { // their rows are counted already
		return nil, nil
	}
	if err := r.readPopulation(ctx); err != nil {
		return nil, err
	}
	if !r.fits(r.kept) {
		return nil, nil
	}
	if data, err = r.leaves(ctx, r.kept); err != nil || r.Method == methodScan && r.tooFine(data) {
		return nil, err
	}
	return data, nil
}

// readNarrowed returns the leaves of the dimensions that matter most.
func (r *leafReader) readNarrowed(ctx context.Context) (_ *leafmodel.Data, err error) {
	if r.kept, err = r.narrow(); err != nil {
		return nil, err
	}
	return r.leaves(ctx, r.kept)
}

func (r *leafReader) readPopulation(ctx context.Context) error {
	if r.population != nil {
		return nil
	}
	whole, err := r.in.View(ctx, nil, cube.Features{Measures: r.sums})
	if err != nil {
		return err
	}
	if r.warnings = nil; len(whole.Rows) > 0 {
		r.population = whole.Rows[0]
	}
	if err := r.check(r.population); err != nil {
		return err
	}
	if r.rows(testRows)+r.rows(controlRows) > r.rows(sideRows) {
		r.warnings = append(r.warnings, sides.OverlapWarning)
	}
	return nil
}

// readWidths counts each dimension's values, NULL among them.
func (r *leafReader) readWidths(ctx context.Context) (widths []float64, err error) {
	if table, ok := r.in.(*sqlstage.Table); ok {
		columns, err := profile.Columns(ctx, table, r.tree.Dimensions())
		for _, c := range columns {
			widths = append(widths, c.Values+min(1, c.Rows-c.Filled))
		}
		return widths, err
	}
	for _, name := range r.dimensionNames() {
		view, err := r.in.View(ctx, nil, cube.Features{Attributes: []string{name}, Measures: r.sums[:1]})
		if err != nil {
			return nil, err
		}
		widths = append(widths, float64(len(view.Rows)))
	}
	return widths, nil
}

// takeCensus reads the regions of degree 1.
func (r *leafReader) takeCensus(ctx context.Context) error {
	crawled, err := r.crawler(ctx, r.in, r.censusSurvey())
	if err != nil {
		return err
	}
	cells, err := crawled.Regions(ctx)
	for _, cell := range cells[min(1, len(cells)):] {
		sums, err := r.leaf(cell.Measures)
		if err != nil {
			return err
		}
		r.census = append(r.census, margin{cell.Region, sums})
	}
	return err
}

func (r *leafReader) rows(count int) float64 { return r.population[count].Float() }

// leaves groups by some dimensions. A crawl would visit every subset of them on its way.
func (r *leafReader) leaves(ctx context.Context, dimensions []int) (*leafmodel.Data, error) {
	progress.Report(ctx, "reading the combinations of %d dimensions", len(dimensions))
	sums := slices.Clone(r.sums)
	for net := rowCounts; net < len(sums); net += 2 {
		if r.population[net].Float() == r.population[net+1].Float() { // nothing is negative, so one sum serves as both
			sums[net+1] = sums[net]
		}
	}
	view, err := r.in.View(ctx, nil, cube.Features{Attributes: r.names(dimensions), Measures: sums})
	if err != nil {
		return nil, err
	}
	data := &leafmodel.Data{Ratio: r.ratio(), Codes: make([][]int32, len(r.widths)), Sets: r.setsOf(dimensions), Passed: map[int]int{}}
	for _, set := range r.sets {
		data.Passed[len(set)]++
	}
	for _, set := range data.Sets {
		data.Passed[len(set)]--
	}
	for _, row := range view.Rows {
		sums := row[len(dimensions):]
		if sums[sideRows].Float() == 0 {
			continue
		}
		leaf, err := r.leaf(sums)
		if err != nil {
			return nil, err
		}
		data.Leaves, data.Rows = append(data.Leaves, leaf), data.Rows+sums[sideRows].Float()
		for i, d := range dimensions {
			data.Codes[d] = append(data.Codes[d], r.code(d, row[i]))
		}
	}
	return data, r.checkCovers(data)
}

// checkCovers refuses a sparse cube, whose finest cells do not add up to its population.
func (r *leafReader) checkCovers(data *leafmodel.Data) error {
	want, err := r.leaf(r.population)
	if err == nil && !data.AddsUpTo(want) {
		err = fault.Inputf("the cube's cells for all the dimensions together do not add up to its totals; " +
			"use fewer dimensions, or the table that the cube was made from")
	}
	return err
}

func (r *leafReader) names(dimensions []int) []string {
	names := make([]string, len(dimensions))
	for i, d := range dimensions {
		names[i] = r.tree.Dimensions()[d].Name
	}
	return names
}

func (r *leafReader) code(dimension int, value cube.Value) int32 {
	code, ok := r.codes[dimension][value]
	if !ok {
		if r.codes[dimension] == nil {
			r.codes[dimension] = map[cube.Value]int32{}
		}
		code = int32(len(r.values[dimension]))
		r.codes[dimension][value], r.values[dimension] = code, append(r.values[dimension], value)
	}
	return code
}

func (r *leafReader) region(coded leafmodel.Region) (region cube.Region) {
	for _, b := range coded {
		region = append(region, cube.Binding{Dimension: r.tree.Dimensions()[b.Dimension].Name, Value: r.values[b.Dimension][b.Code]})
	}
	return region
}
