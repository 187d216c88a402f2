package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Search says which rows and which regions an analysis looks at.
type Search struct {
	Dimensions   []string                `json:"dimensions,omitempty" flag:"dims" doc:"the columns to slice by (default: the cube's, or those that look categorical and are not otherwise used)"`
	Where        string                  `json:"where,omitempty" doc:"SQL condition for the rows or cells to use"`
	MaxDegree    *int                    `json:"max_degree,omitempty" doc:"most dimensions in one region; 0 for no limit (default 3; no limit with grouping_sets)"`
	GroupingSets [][]string              `json:"grouping_sets,omitempty" doc:"the only combinations of dimensions to search; [] is the population"`
	Hierarchies  [][]string              `json:"hierarchies,omitempty" flag:"hierarchy" doc:"lists of dimensions from coarse to fine, such as [country, state, city]"`
	Dependencies []regiontree.Dependency `json:"dependencies,omitempty" flag:"dependency" doc:"dimensions that determine others and are never combined with them"`
}

// Listing says which of the regions a finding lists.
type Listing struct {
	MinSupport    *float64        `json:"min_support,omitempty" doc:"least share of the whole that a region must hold, from 0 to 1 (default 0; 0.2 for diff)"`
	Top           *int            `json:"top,omitempty" doc:"the number of regions to list; 0 for all that pass (default 20)"`
	Thresholds    []ram.Threshold `json:"thresholds,omitempty" doc:"what a listed region must meet, such as difference > 0"`
	KeepRedundant *bool           `json:"keep_redundant,omitempty" doc:"also list regions that have the same rows as another (default false; true for itemsets)"`
}

const usualTop = 20

// or returns a setting, or its default if it is not set.
func or[T any](setting *T, usual T) T {
	if setting == nil {
		return usual
	}
	return *setting
}

func (s Search) space() (regiontree.Space, error) {
	space := regiontree.Space{Dimensions: s.Dimensions, GroupingSets: s.GroupingSets, Hierarchies: s.Hierarchies, Dependencies: s.Dependencies}
	if s.GroupingSets == nil {
		space.MaxDegree = search.UsualDegree
	}
	if space.MaxDegree = or(s.MaxDegree, space.MaxDegree); space.MaxDegree < 0 {
		return space, fault.Inputf("--max-degree must be at least 1, or 0 for no limit")
	}
	return space, nil
}

// rows returns the rows that count. Their timestamps are on the clock of the zone, if one is named.
func (s Search) rows(ctx context.Context, w *work, source cube.Cube, zone string) (search.Input, error) {
	in, err := w.Open(ctx, source)
	if err == nil && zone != "" {
		in, err = in.InZone(zone)
	}
	if err != nil {
		return in, err
	}
	if cubekind.IsCellset(in.Cube) {
		w.warn("the input is a stored result, so conditions apply cell by cell, " +
			"and a cell that its crawl did not list counts as having no rows")
	}
	w.review(ctx, in, s.Where)
	if in, err = in.Where(ctx, s.Where); err != nil {
		return in, fmt.Errorf("--where: %w", err)
	}
	return in, nil
}

// settle returns the space with its dimensions, and the rows with any bins. Not among the default dimensions
// are the columns that the used formulas and conditions name, and those that only restate the sides.
func (s Search) settle(
	ctx context.Context, w *work, in search.Input, split Sides, used ...string,
) (search.Input, regiontree.Space, error) {
	space, err := s.space()
	if err != nil {
		return in, space, err
	}
	compared := profile.Compared{Sides: sides.Split{Test: split.Test, Control: split.Control}, Paired: w.measured != nil}
	used = slices.Concat(used, w.measured, []string{split.Test, split.Control})
	settled, err := search.Settle(ctx, in, space, used, compared)
	w.note(settled.Notes...)
	return settled.Input, settled.Space, err
}

// settleOverTime is [Search.settle] for series. A table without any column to slice by is one series.
func (s Search) settleOverTime(
	ctx context.Context, w *work, in search.Input, timeColumn string, used ...string,
) (search.Input, regiontree.Space, error) {
	space, err := s.space()
	if err != nil {
		return in, space, err
	}
	used = slices.Concat(used, []string{timeColumn}, w.measured)
	settled, err := search.Settle(ctx, in, space, used, profile.Compared{Time: timeColumn})
	if errors.Is(err, cube.ErrInput) && len(search.Named(space)) == 0 {
		w.note("Only the whole is tested: " + err.Error())
		return in, space, nil
	}
	w.note(settled.Notes...)
	return settled.Input, settled.Space, err
}

// fitDegree lowers the default degree of a table that is too wide for it.
func (s Search) fitDegree(ctx context.Context, w *work, in search.Input, space *regiontree.Space, l search.Load) error {
	if s.MaxDegree != nil {
		return nil
	}
	degree, err := search.FitDegree(ctx, in.Rows(), *space, l)
	if err == nil && degree < space.MaxDegree {
		space.MaxDegree = degree
		w.note(search.LoweredNote(*space, "--max-degree"))
	}
	return err
}

func checkSupport(share float64) error {
	if !(share >= 0 && share <= 1) {
		return fault.Inputf("--min-support is %v; it must be from 0 to 1, as in 0.05 for 5%%", share)
	}
	return nil
}

// params starts a crawl's parameters. The support is the signal that MinSupport bounds.
func (l Listing) params(support, rankBy string, population pipeline.Population) (pipeline.CrawlParams, error) {
	p := pipeline.CrawlParams{Top: ram.Top{N: or(l.Top, usualTop), By: rankBy}, KeepRedundant: or(l.KeepRedundant, false), Population: population}
	p.SameRowsOnce = !p.KeepRedundant && rankBy != support // an itemset is its name, whichever transactions hold it
	if p.Top.N < 0 {
		return p, fault.Inputf("--top must be at least 1, or 0 for no limit")
	}
	least := or(l.MinSupport, 0)
	if least > 0 {
		p.Thresholds = append(p.Thresholds, ram.Threshold{Signal: support, Comparison: ram.AtLeast, Value: least})
	}
	p.Thresholds = append(p.Thresholds, l.Thresholds...)
	return p, checkSupport(least)
}
