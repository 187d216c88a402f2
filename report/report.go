// Package report writes a result cube as one HTML page that needs nothing else. It reads only
// the cube and its manifest, so a stored cube gives the page that its command gave.
package report

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

var (
	//go:embed page.html
	layout string
	//go:embed episodes.html
	episodesLayout string
	//go:embed causes.html
	causesLayout string
	//go:embed changes.html
	changesLayout string
	//go:embed page.css
	style string
	//go:embed table.js
	script string
)

// result is a cube with its regions in the order of their ranking.
type result struct {
	cubeio.About
	cube.Schema
	regions []cube.Cell
	label   func(cube.Region) string
}

// page is what the template shows. A part that is nil is left out.
type page struct {
	Title, Finding string
	Findings       []string
	Causes         []cause
	Changes        []changeChart
	Comparison     cubeio.Comparison
	Notes          []string
	Warnings       []string
	Episodes       *episodes
	Forests        []*forest
	Incidents      *incidents
	Waterfalls     []*waterfall
	Alerts         *alerts
	Series         *gallery
	Table          *table
	Method         method

	Style      template.CSS
	Script     template.JS
	ScriptHash string
}

// Write writes the page of a cube.
func Write(ctx context.Context, w io.Writer, c *cubeio.Cube) error {
	regions, err := c.Regions(ctx)
	if err != nil {
		return err
	}
	r := &result{c.About(), c.Schema(), regions, results.Labeller(c.Schema(), population)}
	hash := sha256.Sum256([]byte(script))
	p := page{
		Comparison: r.Comparison, Warnings: slices.Concat(r.Comparison.Warnings, r.Warnings),
		Episodes: r.episodes(), Waterfalls: r.waterfalls(), Alerts: r.alerts(), Table: r.table(), Method: r.method(),
		Style: template.CSS(style), Script: template.JS(script), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	if p.Series, err = r.gallery(ctx, c); err != nil {
		return err
	}
	p.Incidents = r.incidents(p.Episodes)
	if p.Title, p.Finding, p.Notes = r.finding(p.Alerts); p.Episodes != nil {
		p.Title, p.Finding = "Incidents", p.Episodes.sentence(p.Incidents)
	}
	p.Finding, p.Findings = results.SplitSummary(p.Finding)
	p.Causes, p.Changes, p.Forests = r.causes(), r.changeCharts(), r.forests()
	functions := template.FuncMap{"number": figure.Number, "signed": figure.Signed, "count": figure.Count}
	t, err := template.New("page").Funcs(functions).Parse(layout + episodesLayout + causesLayout + changesLayout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (r *result) has(signals ...string) bool {
	names := r.MeasureNames()
	return !slices.ContainsFunc(signals, func(signal string) bool { return !slices.Contains(names, signal) })
}

// value returns a signal of a cell, or NULL if the cube has no such signal.
func (r *result) value(cell cube.Cell, signal string) cube.Value {
	return results.Signal(r.Schema, cell, signal)
}

func (r *result) number(cell cube.Cell, signal string) float64 { return r.value(cell, signal).Float() }

const population = "All rows"

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// axis maps the values that it has seen onto the range from 0 to 1.
type axis struct {
	Low, High float64
	seen      bool
}

func (a *axis) include(values ...float64) {
	for _, x := range values {
		switch {
		case !finite(x):
		case a.seen:
			a.Low, a.High = min(a.Low, x), max(a.High, x)
		default:
			*a = axis{x, x, true}
		}
	}
}

func (a *axis) at(x float64) float64 {
	if a.High == a.Low {
		return 0.5
	}
	return (x - a.Low) / (a.High - a.Low)
}

// rounded keeps the coordinates of a drawing short.
func rounded(x float64) float64 { return math.Round(x*10) / 10 }
