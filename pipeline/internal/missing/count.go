package missing

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// Request says where to look.
type Request struct {
	// Rows is nil for a cube that is no base table, and so has no blanks.
	Rows       *sqlstage.Table
	Metric     string
	Dimensions []string
	// MaxDegree is that of the search, or 0 for no limit.
	MaxDegree int
	Sides     sides.Split
	// Faulty are the sides on which gaps are sought, and Names say what each side is in a sentence.
	Faulty []sides.Side
	Names  [2]string
	// Called, if set, stands in a warning for the operands, where the user did not write those.
	Called string
}

// mostGaps bounds the condition that leaves them out.
const mostGaps = 5000

var choice = regexp.MustCompile(`(?i)\bcase\s|\b(if|nullif)\s*\(`)

// operands returns the sums that take a blank for 0. An average does not, and a choice such as CASE
// makes blanks on purpose. A mistake in the metric is left for the analysis to report.
func (r Request) operands() (sums []formula.Aggregate) {
	if r.Rows == nil {
		return nil
	}
	f, err := formula.Parse(r.Metric, r.Rows.Schema())
	if err != nil {
		return nil
	}
	for _, a := range f.Aggregates {
		counted := slices.Contains(f.Aggregates, formula.Aggregate{Op: formula.Count, Arg: a.Arg, Filter: a.Filter})
		if a.Op == formula.Sum && !choice.MatchString(a.Arg) && !counted {
			sums = append(sums, a)
		}
	}
	return sums
}

// counters returns the SQL of an operand's [counts].
func (r Request) counters(operand formula.Aggregate) (sql []string) {
	conditions := [2]string{r.Sides.Test, cmp.Or(r.Sides.Control, "("+r.Sides.Test+") IS NOT TRUE")}
	for _, blank := range []string{"", " AND (" + operand.Arg + ") IS NULL"} {
		for _, side := range conditions {
			sql = append(sql, fmt.Sprintf("count(CASE WHEN (%s) AND (%s)%s THEN 1 END)",
				side, cmp.Or(operand.Filter, "TRUE"), blank))
		}
	}
	return sql
}

const counterWidth = 4

func readCounts(row []cube.Value) counts {
	return counts{
		rows:   [2]float64{row[0].Float(), row[1].Float()},
		blanks: [2]float64{row[2].Float(), row[3].Float()},
	}
}

// scope lets an engine skip the partitions that neither side has.
func (r Request) scope() string { return "WHERE " + cmp.Or(r.Sides.Scope(), "TRUE") }

func (r Request) countAll(ctx context.Context, operands []formula.Aggregate) (all []counts, err error) {
	var selected []string
	for _, operand := range operands {
		selected = append(selected, r.counters(operand)...)
	}
	rows, err := regionsql.Select(ctx, r.Rows, selected, r.scope())
	if err != nil {
		return nil, err
	}
	for row := range slices.Chunk(rows[0], counterWidth) {
		all = append(all, readCounts(row))
	}
	return all, nil
}

func (r Request) gapsOf(
	ctx context.Context, operand formula.Aggregate, whole counts, faulty []sides.Side,
) (gaps []Gap, err error) {
	if i := slices.IndexFunc(faulty, whole.allBlank); i >= 0 {
		return []Gap{{Side: faulty[i], Operand: operand.Arg}}, nil
	}
	if len(faulty) == 0 || len(r.Dimensions) == 0 {
		return nil, nil
	}
	bySet, err := r.blankRegions(ctx, operand)
	for _, blank := range bySet {
		for _, side := range faulty {
			for _, region := range gapsAmong(blank, whole, side) {
				gaps = append(gaps, Gap{region, side, operand.Arg})
			}
		}
	}
	if len(gaps) > mostGaps {
		return nil, fault.Inputf("%s is blank in all the rows of %s on one side; leave those out of both sides, "+
			"or if a blank means 0, add up coalesce(%[1]s, 0)", operand.Arg, figure.Count(len(gaps), "region"))
	}
	return gaps, err
}

// blankRegions looks at each dimension, and at all together if a region may fix them all. It
// returns the regions by grouping set.
func (r Request) blankRegions(ctx context.Context, operand formula.Aggregate) (map[string][]blankRegion, error) {
	c := r.counters(operand)
	cells, err := regionsql.Group(ctx, r.Rows, regionsql.Grouping{
		Dimensions: r.Dimensions,
		Together:   len(r.Dimensions) <= cmp.Or(r.MaxDegree, len(r.Dimensions)),
		Measures:   c,
		Where:      r.Sides.Scope(),
		Then: fmt.Sprintf("HAVING %[1]s > 0 AND %[2]s > 0 AND (%[1]s = %[3]s OR %[2]s = %[4]s)", c[0], c[1], c[2],
			c[3]),
	})
	bySet := map[string][]blankRegion{}
	for _, cell := range cells {
		set := "" // of all the dimensions
		if len(cell.Region) == 1 {
			set = cell.Region[0].Dimension
		}
		bySet[set] = append(bySet[set], blankRegion{cell.Region, readCounts(cell.Measures)})
	}
	return bySet, err
}

func (r Request) unevenWarning(operand string, whole counts) string {
	share := func(side sides.Side) string {
		return figure.Percent(whole.blanks[side]/whole.rows[side]) + " of the rows in " + r.Names[side]
	}
	return fmt.Sprintf("%s is blank in %s and %s, and a sum takes a blank for 0",
		cmp.Or(r.Called, operand), share(sides.Test), share(sides.Control))
}

// Regions returns those of the gaps.
func (f Found) Regions() (regions []cube.Region) {
	for _, gap := range f.Gaps {
		regions = append(regions, gap.Region)
	}
	return regions
}

// IsWhole reports whether a side has no value at all.
func (f Found) IsWhole() bool { return len(f.Gaps) > 0 && len(f.Gaps[0].Region) == 0 }
