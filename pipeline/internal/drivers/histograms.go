package drivers

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

func init() {
	ram.Register(ram.Descriptor{
		Name: "drivers histogram", Doc: "Gives some measures of a region in each node.", Example: byNode{},
		Unlisted: true,
	})
}

// byNode is the model whose signals are a region's measures in the first node, then in the second, and so on.
type byNode struct {
	Measures []string `json:"measures"`
	Nodes    int      `json:"nodes"`
}

// Plan implements [ram.Model].
func (m byNode) Plan(cube.Schema) (ram.Plan, error) {
	signals := make([]ram.Signal, m.Nodes*len(m.Measures))
	for i := range signals {
		signals[i].Name = fmt.Sprint("hocabeam_measure_", i)
	}
	evaluate := func(_ cube.Region, features *cube.Table, out *ram.Result) error {
		for _, row := range features.Rows {
			for i, value := range row[1:] {
				out.Set(signals[int(row[0].Int())*len(m.Measures)+i].Name, value.Float())
			}
		}
		return nil
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{nodeColumn}, Measures: m.Measures},
		Signals:  signals,
		Prepare:  func(*cube.Table) (ram.Evaluate, error) { return evaluate, nil },
	}, nil
}

// histograms are a node's bins in the order of their values, by their column's key.
type histograms map[string][]bin

// FirstCrawl is that of all the rows, for a plan.
func (q *Question) FirstCrawl(ctx context.Context) (cube.Cube, crawling.Request, error) {
	return q.crawlOf(ctx, []*node{{}})
}

// measures are those of [Question.binOf]. The root's also bound the rows' values, which shows a restatement.
func (q *Question) measures(ofRoot bool) []string {
	measures := []string{"count(*)", "sum($a)", "sum($a * $a)"}
	if !q.mean {
		measures = append(measures, "sum($b)", "sum($a * $b)", "sum($b * $b)", "sum(coalesce($a * "+ownValue+", 0e0))")
	}
	if ofRoot && q.Dimensions == nil {
		measures = append(measures, "min("+ownValue+")", "max("+ownValue+")")
	}
	for i, measure := range measures {
		measures[i] = strings.NewReplacer("$a", amount, "$b", volume).Replace(measure)
	}
	return measures
}

func (q *Question) binOf(value cube.Value, measures []cube.Value) bin {
	next := func() float64 {
		if len(measures) == 0 {
			return math.NaN()
		}
		x := measures[0].Float()
		measures = measures[1:]
		return x
	}
	b := bin{value: value}
	b.rows, b.a, b.aa = next(), next(), next()
	if b.b, b.ab, b.bb, b.squares = b.rows, b.a, b.rows, b.aa; !q.mean {
		b.b, b.ab, b.bb, b.squares = next(), next(), next(), next()
	}
	b.least, b.most = next(), next()
	return b
}

// crawlOf asks for the moments of each value of each column, in each of some nodes.
func (q *Question) crawlOf(ctx context.Context, nodes []*node) (cube.Cube, crawling.Request, error) {
	which := "CASE"
	for i, n := range nodes {
		which += fmt.Sprint(" WHEN ", allOf(merged(n.path), test.onKey), " THEN ", i)
	}
	rows, err := q.table.Define(ctx, sqlstage.Definition{
		Columns: []sqlstage.Derived{{Name: nodeColumn, SQL: which + " END"}}, Where: nodeColumn + " IS NOT NULL",
	})
	space := regiontree.Space{MaxDegree: 1}
	for _, c := range q.columns {
		space.Dimensions = append(space.Dimensions, c.key)
	}
	model := byNode{Measures: q.measures(len(nodes[0].path) == 0), Nodes: len(nodes)}
	return rows, crawling.Request{Space: space, Models: []ram.Model{model}, KeepRedundant: true}, err
}

func (q *Question) readHistograms(ctx context.Context, nodes []*node, crawl crawling.Func) ([]histograms, error) {
	rows, request, err := q.crawlOf(ctx, nodes)
	if err != nil {
		return nil, err
	}
	result, err := crawl(ctx, rows, request)
	if err != nil {
		return nil, err
	}
	cells, err := result.Regions(ctx)
	cells = slices.DeleteFunc(cells, func(c cube.Cell) bool { return len(c.Region) == 0 })
	slices.SortFunc(cells, func(x, y cube.Cell) int { return x.Region.Compare(y.Region) })
	all := make([]histograms, len(nodes))
	for i := range all {
		all[i] = histograms{}
		for _, cell := range cells {
			width, binding := len(cell.Measures)/len(nodes), cell.Region[0]
			if b := q.binOf(binding.Value, cell.Measures[i*width:][:width]); b.rows > 0 {
				all[i][binding.Dimension] = append(all[i][binding.Dimension], b)
			}
		}
	}
	return all, err
}
