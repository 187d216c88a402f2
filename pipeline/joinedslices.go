package pipeline

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// slice slices the two sides apart where it can, and leaves it to the workers to join each
// region's tables. The left side then keeps its leaves and its pruning. Any other join is
// sliced view by view.
func (j *joined) slice(ctx context.Context, scope string, request slicing.Request) (*slicing.Slices, error) {
	parts, separable, err := j.separate(scope, request)
	if err != nil {
		return nil, err
	}
	if !separable {
		return slicing.ByViews(ctx, j, request)
	}
	request.Pooled = nil // the two sides meet by the entities' own values
	left, right := request, request
	left.Features, left.Gates, right.Features, right.Gates = nil, nil, nil, nil
	right.Folder, right.RegionSlices = storage.Join(request.Folder, "right"), true
	for _, d := range parts {
		if left.Features = append(left.Features, d.features[0]); d.features[1].Measures != nil {
			right.Features = append(right.Features, d.features[1])
		}
	}
	for _, gate := range request.Gates {
		if parts[gate.Feed].features[1].Measures == nil {
			left.Gates = append(left.Gates, gate)
		}
	}
	out, err := slice(ctx, j.sides[0].Cube, scope, left)
	if err != nil || right.Features == nil {
		return out, err
	}
	others, err := slice(ctx, j.sides[1].Cube, scope, right)
	if err != nil {
		return nil, err
	}
	out.Statements, out.Warnings = append(out.Statements, others.Statements...), append(out.Warnings, others.Warnings...)
	for i, d := range parts {
		if d.features[1].Measures != nil {
			out.Feeds[i].Joined, others.Feeds = &slicing.Joined{Join: d.join, Feed: others.Feeds[0]}, others.Feeds[1:]
		}
	}
	return out, nil
}

// separate divides each model's features. That is enough if the left side has all the regions,
// the right side is a cellset, both have the dimensions in use, and no formula spans the two.
func (j *joined) separate(scope string, request slicing.Request) (parts []divided, separable bool, err error) {
	used := []string{scope}
	for _, column := range request.Tree.Dimensions() {
		used = append(used, formula.QuoteName(column.Name))
	}
	for _, features := range request.Features {
		d, err := j.divide(features)
		if err != nil {
			return nil, false, err
		}
		for m := range features.Measures {
			if aggregate, single := d.measures.Only(m); !single || aggregate != m {
				return nil, false, nil
			}
		}
		parts, used = append(parts, d), append(used, features.Attributes...)
	}
	lacking := slices.ContainsFunc(used, func(text string) bool { return j.lacks(0, text) || j.lacks(1, text) })
	return parts, j.leftRegions && cubekind.IsCellset(j.sides[1].Cube) && !lacking, nil
}
