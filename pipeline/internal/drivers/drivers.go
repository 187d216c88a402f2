// Package drivers finds the few segments in which a mean or a ratio is high or low. It grows a regression
// tree, a level for each crawl, and tells its leaves as a list. docs/drivers.md describes the method.
package drivers

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/perrow"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// Params are a question's settings, and are stored with its result.
type Params struct {
	Metric string `json:"metric"`
	// Dimensions are found in the table if there are none.
	Dimensions []string `json:"dimensions,omitempty"`
	Top        int      `json:"top"`
	MaxDegree  int      `json:"max_degree"`
	MinSupport float64  `json:"min_support,omitempty"`
}

// Question is a table that is ready to be searched.
type Question struct {
	Params
	// Notes tell which columns were chosen.
	Notes   []string
	table   *sqlstage.Table
	columns []*column
	schema  cube.Schema
	// mean says that each row has a volume of 1, and proportion that the metric is the share of some things among
	// others.
	mean, proportion bool
	restating        []string
}

// The columns that are added to the table.
const amount, volume, nodeColumn = "hocabeam_amount", "hocabeam_volume", "hocabeam_node"

const (
	// mostLevels bounds the crawls, and so the tree's depth.
	mostLevels = 5
	fewestRows = 10
	// The first split says that there is anything to find at all, and so needs more than later ones.
	firstLevel, laterLevel = 0.01, 0.05
)

// Ask checks the metric, and chooses the columns.
func Ask(ctx context.Context, table *sqlstage.Table, params Params) (*Question, error) {
	ratio, err := perrow.Parse(params.Metric, table.Schema())
	if err != nil {
		return nil, err
	}
	if ratio[0].Distinct+ratio[1].Distinct != "" {
		return nil, fault.Inputf("a distinct count does not add up over segments; " +
			"make a table with one row for each counted thing, and ask for a mean")
	}
	q := &Question{Params: params}
	if q.table, err = table.Define(ctx, sqlstage.Definition{
		Columns: []sqlstage.Derived{{Name: amount, SQL: ratio[0].SQL}, {Name: volume, SQL: ratio[1].SQL}},
		Where:   amount + " <> 0 OR " + volume + " <> 0", // a row without a value says nothing
	}); err != nil {
		return nil, err
	}
	if err := q.checkValues(ctx); err != nil {
		return nil, err
	}
	return q, q.chooseColumns(ctx, table)
}

// ownValue is a row's value of the metric.
const ownValue = "CASE WHEN " + volume + " > 0 THEN " + amount + " / " + volume + " END"

func (q *Question) checkValues(ctx context.Context) error {
	count := func(condition string) string {
		return "count(CASE WHEN " + strings.NewReplacer("$a", amount, "$b", volume).Replace(condition) + " THEN 1 END)"
	}
	rows, err := regionsql.Select(ctx, q.table, []string{
		"min(" + ownValue + ")",
		"max(" + ownValue + ")",
		count("NOT (abs($a) < 1e100 AND $b >= 0 AND $b < 1e100)"),
		count("$b <> 1"),
		count("$a < 0 OR $a > $b OR $a <> floor($a) OR $b <> floor($b)"),
	}, "")
	if err != nil {
		return err
	}
	least, most, unfit := rows[0][0], rows[0][1], rows[0][2].Bool()
	switch {
	case unfit:
		return fault.Inputf("in some rows %s is infinite or has a negative denominator; leave them out with --where",
			q.Metric)
	case least.IsNull():
		return fault.Inputf("no row has a value of %s; check the metric, and any --where", q.Metric)
	case least == most:
		return fault.Inputf("%s is %s in every row, so nothing drives it; choose a metric that varies", q.Metric, least)
	}
	q.mean, q.proportion = !rows[0][3].Bool(), !rows[0][4].Bool()
	return nil
}

// Find grows the tree, and returns its segments.
func (q *Question) Find(ctx context.Context, about cubeio.About, crawl crawling.Func) (*cubeio.Cube, error) {
	root := &node{}
	open := []*node{root}
	var grown *tree
	for level := 1; level <= mostLevels && len(open) > 0; level++ {
		progress.Report(ctx, "looking for segments: round %d", level)
		histograms, err := q.readHistograms(ctx, open, crawl)
		if err != nil {
			return nil, err
		}
		if level == 1 {
			q.inspect(root, histograms[0])
		}
		for i, n := range open {
			n.setSplit(q.bestSplit(n, root, histograms[i]))
		}
		grown = grow(root, q.Top, q.MaxDegree)
		open = slices.DeleteFunc(grown.leavesOf(root), func(n *node) bool { return n.crawled || !grown.mayGain(n) })
	}
	return q.result(grown, about)
}

// mayGain reports whether a leaf varies enough for a split of it to beat one that was taken.
func (t *tree) mayGain(leaf *node) bool {
	if segments, _ := t.segments(); len(segments) < t.mostSegments {
		return true
	}
	for n, taken := range t.taken {
		if taken && n.split.worth < leaf.variation() {
			return true
		}
	}
	return false
}

func (q *Question) bestSplit(n, root *node, bins histograms) *split {
	level := laterLevel
	if n == root {
		level = firstLevel
	}
	s := splitter{
		node:       n.moments,
		fewestRows: max(fewestRows, q.MinSupport*root.rows),
		needed:     math.Log(float64(len(q.columns)) / level),
	}
	for _, c := range q.columns {
		if c.ordered() {
			s.tryRanges(c, bins[c.key])
		} else if len(bins[c.key]) > 1 {
			s.trySets(c, bins[c.key])
		}
	}
	return s.best
}
