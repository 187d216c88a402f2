package outliers

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/ram"
)

// PeriodColumn is the dimension that a point of a region's series fixes.
const PeriodColumn = "period"

// Points returns the series of some of a result's regions, as cells. It takes a crawl of their
// own, since the series of all tested regions would be many times the size of the result.
func (q Question) Points(ctx context.Context, in Input, schema cube.Schema, regions []cube.Cell) (points []cube.Cell, err error) {
	s := &search{Question: q, Input: in}
	s.Model.Points, s.Top = true, 0
	c, err := s.Question.Crawl(in.Rows.Schema())
	if err != nil {
		return nil, err
	}
	wanted, least := map[string]bool{}, math.Inf(1)
	for _, cell := range regions {
		if wanted[cell.Region.String()] = true; len(cell.Region) > 0 {
			least = min(least, results.Signal(schema, cell, "importance_score").Float()) // NaN if one has none
		}
	}
	if least < math.Inf(1) {
		const rounding = 1e-9
		c.Thresholds = append(slices.Clip(c.Thresholds), ram.Threshold{Signal: "importance_score", Comparison: ram.AtLeast, Value: least * (1 - rounding)})
	}
	crawled, err := in.Crawl(ctx, in.Rows, c)
	if err != nil {
		return nil, err
	}
	s.schema = crawled.Schema()
	for cell, err := range crawled.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		if _, isPoint := cell.Region.Get(PeriodColumn); isPoint && wanted[cell.Region.Without(PeriodColumn).String()] {
			points = append(points, s.publicCell(cell, cube.Value{}))
		}
	}
	return points, nil
}
