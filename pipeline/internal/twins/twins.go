// Package twins finds the regions that are the same rows under different names.
//
// Twins have the same signals, so a crawl carries nothing for their sake: only the regions of its
// result that tie in every signal are held against the rows, and mostly there are none.
package twins

import (
	"context"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Once returns the first top regions of a ranking that differ in their rows, or all for a top of
// 0. The population does not count towards the top. Of twins it keeps the first, which by the
// order of ties is the simplest, and gives the others under its [cube.Region.String].
func Once(ctx context.Context, table *sqlstage.Table, ranked []cube.Cell, top int) (kept []cube.Cell, others map[string][]string, err error) {
	closures, err := closuresOf(ctx, table, suspects(ranked, top))
	if err != nil {
		return nil, nil, err
	}
	others = map[string][]string{}
	first, listed := map[string]string{}, 0
	for _, cell := range ranked {
		if closure, suspected := closures[cell.Region.String()]; suspected {
			rows := signature(cell) + closure.String()
			if name, seen := first[rows]; seen {
				if name != "" {
					others[name] = append(others[name], cell.Region.String())
				}
				continue
			}
			if first[rows] = ""; top == 0 || listed < top {
				first[rows] = cell.Region.String()
			}
		}
		if top == 0 || listed < top || len(cell.Region) == 0 {
			kept, listed = append(kept, cell), listed+min(1, len(cell.Region))
		}
	}
	return kept, others, nil
}

// signature writes the numeric signals without their last digits, which depend on the order in
// which an engine adds.
func signature(cell cube.Cell) string {
	var text []byte
	for _, signal := range cell.Measures {
		if signal.Kind() != cube.KindText {
			text = append(strconv.AppendFloat(text, signal.Float(), 'g', 9, 64), ' ')
		}
	}
	return string(text)
}

// suspects returns the groups of regions that tie, as far as the top needs them. Regions that
// all fix the same dimensions share no row.
func suspects(ranked []cube.Cell, top int) (groups [][]cube.Region) {
	numbers := map[string]int{}
	for _, cell := range ranked {
		if len(cell.Region) == 0 {
			continue
		}
		key := signature(cell)
		if number, known := numbers[key]; known {
			groups[number] = append(groups[number], cell.Region)
		} else if top == 0 || len(groups) < top {
			numbers[key], groups = len(groups), append(groups, []cube.Region{cell.Region})
		}
	}
	return slices.DeleteFunc(groups, func(group []cube.Region) bool {
		return !slices.ContainsFunc(group[1:], func(r cube.Region) bool { return !slices.Equal(dimensionsOf(r), dimensionsOf(group[0])) })
	})
}

// dimensionsOf returns those that any of the regions fixes, by name.
func dimensionsOf(regions ...cube.Region) (names []string) {
	for _, region := range regions {
		for _, b := range region {
			names = append(names, b.Dimension)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
