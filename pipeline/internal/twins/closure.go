package twins

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// The closure of a region, among some dimensions, also fixes those that have one value in all
// its rows. Among dimensions that include their own, two regions have the same closure exactly
// if they have the same rows.

// closuresOf returns the closure of each region, by its name, among the dimensions that any of
// the regions fixes. It takes a query for each grouping set.
func closuresOf(ctx context.Context, table *sqlstage.Table, groups [][]cube.Region) (map[string]cube.Region, error) {
	regions, bySet, closures := slices.Concat(groups...), map[string][]cube.Region{}, map[string]cube.Region{}
	for _, region := range regions {
		set := fmt.Sprintf("%q", dimensionsOf(region))
		bySet[set] = append(bySet[set], region)
	}
	among := dimensionsOf(regions...)
	for _, set := range slices.Sorted(maps.Keys(bySet)) {
		if err := addClosures(ctx, table, bySet[set], among, closures); err != nil {
			return nil, err
		}
	}
	return closures, nil
}

// addClosures takes regions of one grouping set.
func addClosures(ctx context.Context, table *sqlstage.Table, regions []cube.Region, among []string, closures map[string]cube.Region) error {
	own := dimensionsOf(regions[0])
	among = slices.DeleteFunc(slices.Clone(among), func(name string) bool { return slices.Contains(own, name) })
	var selected, positions, conditions []string
	for i, name := range own {
		selected, positions = append(selected, regionsql.Value(table, name)), append(positions, strconv.Itoa(i+1))
	}
	for _, name := range among {
		value := regionsql.Value(table, name)
		selected = append(selected, "min("+value+")", fmt.Sprintf("count(%[1]s) = 0 OR count(%[1]s) = count(*) AND min(%[1]s) = max(%[1]s)", value))
	}
	wanted := map[string]bool{}
	for _, region := range regions {
		wanted[region.String()], conditions = true, append(conditions, regionsql.Condition(table, region))
	}
	clauses := "GROUP BY " + strings.Join(positions, ", ")
	const mostConditions = 100 // beyond that they cost more than the groups that they save
	if len(conditions) <= mostConditions {
		clauses = "WHERE " + strings.Join(conditions, " OR ") + " " + clauses
	}
	rows, err := regionsql.Select(ctx, table, selected, clauses)
	for _, row := range rows {
		var region cube.Region
		for i, name := range own {
			region = region.With(name, row[i])
		}
		if key := region.String(); wanted[key] {
			for i, name := range among {
				if row[len(own)+2*i+1].Bool() {
					region = region.With(name, row[len(own)+2*i])
				}
			}
			closures[key] = region
		}
	}
	return err
}

// Names returns the names of a region's rows that fix no more dimensions than it does, the
// simplest first. The region's own is among them, unless a parent has the same rows.
func Names(ctx context.Context, table *sqlstage.Table, region cube.Region, dimensions []string) (names []cube.Region, err error) {
	closures := map[string]cube.Region{}
	if err := addClosures(ctx, table, []cube.Region{region}, dimensions, closures); err != nil {
		return nil, err
	}
	closure := closures[region.String()]
	if len(closure) <= 1 {
		return []cube.Region{region}, nil
	}
	candidates := []cube.Region{nil}
	for _, b := range closure {
		for _, c := range candidates {
			const mostCandidates = 300 // a region of a few rows is constant in nearly every dimension
			if len(c) < len(region) && len(candidates) < mostCandidates {
				candidates = append(candidates, c.With(b.Dimension, b.Value))
			}
		}
	}
	candidates[0] = region
	counts := make([]string, len(candidates))
	for i, c := range candidates {
		counts[i] = "count(CASE WHEN " + regionsql.Condition(table, c) + " THEN 1 END)"
	}
	rows, err := regionsql.Select(ctx, table, counts, "")
	if err != nil {
		return nil, err
	}
	var same []cube.Region
	for i, c := range candidates {
		if rows[0][i] == rows[0][0] { // each candidate holds all the region's rows
			same = append(same, c)
		}
	}
	slices.SortFunc(same, cube.Region.Compare)
	for _, c := range same {
		if !slices.ContainsFunc(names, c.Within) {
			names = append(names, c)
		}
	}
	return names, nil
}
