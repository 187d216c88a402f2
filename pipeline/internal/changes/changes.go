// Package changes lists the lasting changes of a table's regions, each once. One crawl returns a shortlist of
// regions with their series, and the selection needs nothing else. docs/changes.md describes the method.
package changes

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/ram"
	model "github.com/hocabeam/hocabeam/ram/changes"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Params are a question's settings, and are stored with its result.
type Params struct {
	Metric     string           `json:"metric"`
	Time       string           `json:"time"`
	Grain      string           `json:"grain,omitempty"`
	Zone       string           `json:"zone,omitempty"`
	Window     int              `json:"window,omitempty"`
	Missing    string           `json:"missing,omitempty"`
	MinLength  int              `json:"min_length,omitempty"`
	Space      regiontree.Space `json:"space"`
	MinSupport float64          `json:"min_support"`
	// Top is 0 for all.
	Top int `json:"top"`
}

// Question is a table that is ready to be searched.
type Question struct {
	Params
	// Notes tell of what was chosen from the data, and Warnings of what was left out.
	Notes, Warnings []string
	table           *sqlstage.Table
	calendar        calendar.Calendar
	// periods are those that are read and have rows.
	periods []calendar.Activity
	model   model.Model
	// tree is nil if there is nothing to slice by.
	tree *regiontree.Tree
}

// Ask settles the grain and the periods.
func Ask(ctx context.Context, table *sqlstage.Table, params Params) (q *Question, err error) {
	q = &Question{Params: params, table: table}
	q.model = model.Model{
		Metric: q.Metric, Time: q.Time, Grain: q.Grain, Zone: q.Zone, Missing: q.Missing, MinLength: q.MinLength,
		Dimensions: len(q.Space.Dimensions), Shortlist: true,
	}
	if _, err := q.model.Plan(table.Schema()); err != nil {
		return nil, err
	}
	if len(q.Space.Dimensions) > 0 {
		if q.tree, err = q.Space.Tree(table.Schema()); err != nil {
			return nil, err
		}
	}
	if err := q.settlePeriods(ctx); err != nil {
		return nil, err
	}
	q.model.Grain, q.model.Missing = q.Grain, q.Missing
	q.model.From, q.model.To = q.calendar.Format(q.first()), q.calendar.Format(q.last())
	return q, nil
}

// Periods counts those that are searched.
func (q *Question) Periods() int { return len(q.periods) }

// Restrict takes a part of the space that has the same dimensions.
func (q *Question) Restrict(space regiontree.Space) (err error) {
	if q.Space = space; q.tree != nil {
		q.tree, err = space.Tree(q.table.Schema())
	}
	return err
}

func (q *Question) first() int64 { return q.periods[0].Period }

func (q *Question) last() int64 { return q.periods[len(q.periods)-1].Period }

// FirstCrawl is the only one. Regions that repeat their parents are kept, as they show what overlaps.
func (q *Question) FirstCrawl(context.Context) (cube.Cube, crawling.Request, error) {
	const mostRegions, mostValues, fewestRegions = 10_000, 4_000_000, 500
	shortlist := max(fewestRegions, min(mostRegions, mostValues/len(q.periods)))
	request := crawling.Request{
		Space: q.Space, Models: []ram.Model{q.model}, KeepRedundant: true,
		Thresholds: []ram.Threshold{{Signal: "priority", Comparison: ram.Above}},
		Top:        ram.Top{N: shortlist, By: "priority"},
	}
	if q.tree != nil && q.MinSupport > 0 {
		gate := entity.Weight{Metric: q.Metric, Where: q.calendar.Between(q.first(), q.last())}
		request.Models = slices.Insert(request.Models, 0, ram.Model(gate))
		enough := ram.Threshold{Signal: "support", Comparison: ram.AtLeast, Value: q.MinSupport}
		request.Thresholds = append(request.Thresholds, enough)
	}
	return q.table, request, nil
}

// Find crawls the table, and picks the changes.
func (q *Question) Find(ctx context.Context, about cubeio.About, crawl crawling.Func) (*cubeio.Cube, error) {
	rows, request, err := q.FirstCrawl(ctx)
	if err != nil {
		return nil, err
	}
	crawled, err := crawl(ctx, rows, request)
	if err != nil {
		return nil, err
	}
	shortlist, err := readShortlist(ctx, crawled)
	if err != nil {
		return nil, err
	}
	about.Warnings, about.Levels = crawled.About().Warnings, crawled.About().Levels
	picked := pickChanges(shortlist, q.isSearched, q.Top)
	result := q.newResult(shortlist[0].Record, about)
	isCut := len(shortlist) > request.Top.N && shortlist[len(shortlist)-1].Changes != nil
	if isCut && (q.Top == 0 || len(picked) < q.Top) {
		result.noteFullShortlist(request.Top.N)
	}
	return result.list(picked)
}

// readShortlist returns the population first.
func readShortlist(ctx context.Context, crawled *cubeio.Cube) ([]*series, error) {
	cells, err := crawled.Regions(ctx)
	if err != nil {
		return nil, err
	}
	shortlist := make([]*series, len(cells))
	for i, cell := range cells {
		record, err := changepoint.Unpack(results.Signal(crawled.Schema(), cell, "record").String())
		if err != nil {
			return nil, err
		}
		shortlist[i] = &series{cell.Region, record}
	}
	return shortlist, nil
}

// isSearched reports whether the crawl looked at the regions that fix the same dimensions as one.
func (q *Question) isSearched(region cube.Region) bool {
	var set []int
	for i, d := range q.tree.Dimensions() {
		if _, fixed := region.Get(d.Name); fixed {
			set = append(set, i)
		}
	}
	return q.tree.Contains(set)
}
