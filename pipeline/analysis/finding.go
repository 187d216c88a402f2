package analysis

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/ram"
)

// Finding is what every analysis returns. In the typed findings that embed it, a number that is
// undefined is NaN.
type Finding struct {
	// Analysis is explain, causes, outliers, changes, experiment, drivers, diff or itemsets, and else empty.
	Analysis string
	// Summary says the finding in a sentence or two, and Notes say more.
	Summary string
	Notes   []string
	// Choices tell what was settled from the data, such as the dimensions.
	Choices  []string
	Warnings []string
	// Cube is the result, to store, join, crawl again or report on.
	Cube *cubeio.Cube
	// Regions are the cube's, in their ranking. [cube.Schema.Signal] reads their signals by name.
	Regions []cube.Cell
	// Unread counts the regions of a stored result that has more than [Options.MostRegions].
	Unread int64
}

// Read returns the finding of any result: a crawl's, a join's, or one that was stored. If
// mostRegions is set, a stored result with more regions is only counted.
func Read(ctx context.Context, result *cubeio.Cube, mostRegions int64) (*Finding, error) {
	f, err := read(ctx, result, mostRegions)
	if err != nil {
		return f, err
	}
	if f.Summary != "" {
		f.nameSides()
	}
	_, spelling := settings.InGo(ctx, Search{})
	f.spell(spelling)
	return f, nil
}

// nameSides puts before the summary what data is missing, and the periods or columns that were compared.
func (f *Finding) nameSides() {
	comparison := f.Cube.About().Comparison
	if heading := comparison.Heading(); heading != "" {
		f.Summary = heading + ": " + f.Summary
	}
	f.Summary = strings.TrimSpace(comparison.Missing + " " + f.Summary)
}

func read(ctx context.Context, result *cubeio.Cube, mostRegions int64) (_ *Finding, err error) {
	about := result.About()
	f := &Finding{Cube: result, Notes: about.Notes, Warnings: about.Warnings}
	if f.Unread, err = countIfMore(ctx, result, mostRegions); err != nil || f.Unread > 0 {
		f.Summary = figure.Number(float64(f.Unread)) + " regions are stored, too many for a table. " +
			"Query them with hocabeam sql, or add --format csv to print them all."
		return f, err
	}
	if f.Regions, err = result.Regions(ctx); err != nil {
		return nil, err
	}
	layout := results.LayoutOf(about.Operator)
	switch {
	case layout.FindingFirst && len(f.Notes) > 0:
		f.Summary, f.Notes = f.Notes[0], f.Notes[1:]
	case layout.ByPeriod:
		f.Summary = summarizeMonitor(f)
	case len(f.Notes) == 0 && !slices.ContainsFunc(f.Regions, func(c cube.Cell) bool { return len(c.Region) > 0 }):
		f.Notes = []string{whyEmpty(about)}
	}
	return f, nil
}

// countIfMore returns the number of a stored result's regions if that exceeds the most, and else 0.
func countIfMore(ctx context.Context, result *cubeio.Cube, most int64) (regions int64, err error) {
	if most == 0 || result.Folder() == "" || len(result.About().Details) > 0 {
		return 0, nil
	}
	manifest, err := cubefiles.ReadManifest(ctx, result.Folder())
	if err != nil {
		return 0, err
	}
	for _, file := range manifest.Files {
		regions += file.Cells
	}
	if regions <= most {
		return 0, nil
	}
	return regions, nil
}

// whyEmpty explains a crawl that lists no region beside the population.
func whyEmpty(about cubeio.About) string {
	var crawl crawlplan.Record
	if !results.LayoutOf(about.Operator).CrawlRecord || json.Unmarshal(about.Parameters, &crawl) != nil {
		return "No region is listed."
	}
	switch {
	case len(crawl.Thresholds) > 0:
		return noneMeets(crawl.Thresholds)
	case len(crawl.Space.Dimensions) > 0:
		return "No region is listed: each has the same rows as the whole. --keep-redundant lists them."
	}
	return "No region is listed: there is nothing to slice by. Name dimensions with --dims."
}

func noneMeets(thresholds []ram.Threshold) string {
	return "No region is listed: none meets " + strings.Join(each(thresholds, ram.Threshold.String), " and ") +
		". Loosen that to see more."
}

// number returns a signal of a cell: NaN if it is NULL or the result lacks it.
func (f *Finding) number(cell cube.Cell, signal string) float64 {
	return results.Signal(f.Cube.Schema(), cell, signal).Float()
}

// split returns the population, or a cell of NULLs if it is not listed first, and the other regions.
func (f *Finding) split() (population cube.Cell, others []cube.Cell) {
	if len(f.Regions) > 0 && len(f.Regions[0].Region) == 0 {
		return f.Regions[0], f.Regions[1:]
	}
	return cube.Cell{Measures: make([]cube.Value, len(f.Cube.Schema().Measures))}, f.Regions
}

// each gives every cell the type of its analysis.
func each[C, T any](cells []C, typed func(C) T) []T {
	all := make([]T, len(cells))
	for i, cell := range cells {
		all[i] = typed(cell)
	}
	return all
}

func summarizeMonitor(f *Finding) string {
	tally, incidents := results.TallyAlerts(f.Cube.Schema(), f.Regions), f.Cube.About().Incidents
	fresh := 0
	for _, incident := range incidents {
		if incident.Signals[results.Status] == cube.Text(results.StatusNew) {
			fresh++
		}
	}
	settings := struct{ Grain string }{}
	_ = json.Unmarshal(f.Cube.About().Parameters, &settings) // a cube that names no grain has days
	periods := cmp.Or(map[string]string{"hour": "Hours", "week": "Weeks", "month": "Months"}[settings.Grain], "Days")
	return fmt.Sprintf("%s monitored: %d. Incidents: %d, of which new: %d. Alerts: %d, of which new: %d.", periods, tally.Periods, len(incidents), fresh, tally.Alerts, tally.New)
}
