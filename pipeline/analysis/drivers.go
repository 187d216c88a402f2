package analysis

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/internal/drivers"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// DriversRequest asks where a mean or a ratio is high or low.
type DriversRequest struct {
	Metric string `json:"metric,omitempty" doc:"a mean or a ratio of sums, such as avg(churned) or sum(cost)/sum(clicks)"`
	cubeio.Wording
	Dimensions []string `json:"dimensions,omitempty" flag:"dims" doc:"the columns to search (default: all categories and numbers that the metric does not use)"`
	Where      string   `json:"where,omitempty" doc:"SQL condition for the rows to use"`
	Top        int      `json:"top,omitempty" doc:"the most segments to list (default 6)"`
	MaxDegree  int      `json:"max_degree,omitempty" doc:"the most conditions in one segment (default 3)"`
	MinSupport float64  `json:"min_support,omitempty" doc:"the least share of the rows that a segment holds"`
}

// DriversFinding is the answer of [Drivers].
type DriversFinding struct {
	Finding
	// Value is the metric on all rows, and ShareOfVariance the part of its variance that the segments explain.
	Value, ShareOfVariance float64
	// Segments are in order: a row counts towards the first that holds it.
	Segments []Segment
}

// Segment is some rows in which a metric is high or low.
type Segment struct {
	// Region names its values, sets and ranges, and Condition selects them in SQL.
	Region    cube.Region
	Condition string
	// Support is its share of the rows.
	Support, Value, ValueElsewhere float64
}

// Drivers lists the few segments that explain most of a metric's variance; there may be none.
func Drivers(ctx context.Context, in cube.Cube, request DriversRequest, options Options) (*DriversFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	about := f.Cube.About()
	segments := each(f.Regions, func(cell cube.Cell) Segment {
		return Segment{
			Region:         cell.Region,
			Condition:      about.Conditions[cell.Region.String()],
			Support:        f.number(cell, "support"),
			Value:          f.number(cell, "value"),
			ValueElsewhere: f.number(cell, "value_elsewhere"),
		}
	})
	return &DriversFinding{*f, about.Totals["value"], about.Totals["share_of_variance"], segments}, nil
}

const usualSegments = 6

func (r DriversRequest) prepare(ctx context.Context, w *work, source cube.Cube) (*question, error) {
	switch {
	case r.Metric == "":
		return nil, fault.Inputf(`say what to measure, as in --metric "avg(price)"`)
	case r.Top < 0 || r.MaxDegree < 0:
		return nil, fault.Inputf("--top and --max-degree must be at least 1")
	}
	in, err := Search{Where: r.Where}.rows(ctx, w, source, "")
	if err = cmp.Or(err, checkSupport(r.MinSupport)); err != nil {
		return nil, err
	}
	if err := cmp.Or(needRows("drivers", in), checkWording(r.Wording)); err != nil {
		return nil, err
	}
	w.review(ctx, in, r.Metric)
	q, err := drivers.Ask(ctx, in.Table, drivers.Params{
		Metric:     r.Metric,
		Dimensions: r.Dimensions,
		Top:        cmp.Or(r.Top, usualSegments),
		MaxDegree:  cmp.Or(r.MaxDegree, search.UsualDegree),
		MinSupport: r.MinSupport,
	})
	if err != nil {
		return nil, err
	}
	w.note(q.Notes...)
	then := "Then: split the rows, with up to four more crawls of the parts"
	return selectionQuestion("drivers", q, in, r.Wording, then), nil
}
