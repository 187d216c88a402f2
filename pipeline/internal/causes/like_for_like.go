package causes

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/mix"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// deciles is into how many ranges a number is cut to compare like with like.
const deciles = 10

// mostStrata bounds what is read for that. A column with more values has too few rows in each to tell.
const mostStrata = 200_000

// readStrata returns a ratio's sums for each value of each dimension, and each range of each covariate.
func (e *events) readStrata(ctx context.Context) (columns []mix.Column, err error) {
	table, names := e.all, e.dimensionNames()
	if len(e.said.Covariates) > 0 {
		binned := make([]string, len(e.said.Covariates))
		for i, name := range e.said.Covariates {
			binned[i] = fmt.Sprint(name, ":", deciles)
		}
		choice, err := dimensions.Choose(ctx, table, binned, nil, profile.Compared{})
		if err != nil {
			return nil, err
		}
		table, names = choice.Table, append(names, choice.Names...)
	}
	own := "CASE WHEN " + volumeColumn + " > 0 THEN " + amountColumn + " / " + volumeColumn + " END"
	measures := []string{"count(" + own + ")", "min(" + own + ")", "max(" + own + ")"}
	for _, value := range []string{amountColumn, volumeColumn} {
		for _, side := range onSide {
			measures = append(measures, "sum(CASE WHEN "+side+" THEN "+value+" ELSE 0e0 END)")
		}
	}
	// The emulator of BigQuery cannot parse a LIMIT straight after grouping sets.
	cells, err := regionsql.Group(ctx, table, regionsql.Grouping{
		Dimensions: names, Measures: measures, Then: fmt.Sprint("HAVING count(*) > 0 LIMIT ", mostStrata),
	})
	if err != nil || len(cells) == mostStrata {
		return nil, err
	}
	for _, name := range names {
		columns = append(columns, mix.Column{Name: name, Numeric: table.Label(name) != ""})
	}
	for _, cell := range cells {
		m := func(i int) float64 { return cell.Measures[i].Float() }
		c := &columns[slices.Index(names, cell.Region[0].Dimension)]
		c.Strata = append(c.Strata, mix.Stratum{
			Value: cell.Region[0].Value, Rows: m(0), Least: m(1), Most: m(2),
			Amount: [2]float64{e.amountScale * m(3), e.amountScale * m(4)},
			Volume: [2]float64{e.volumeScale * m(5), e.volumeScale * m(6)},
		})
	}
	return columns, nil
}

// setOutcomesAside reads the strata, and takes from them and from the default dimensions the columns
// that are the metric again, or a step on the way to it. To blame those would say nothing.
func (e *events) setOutcomesAside(ctx context.Context) (err error) {
	if !e.ratio() {
		return nil
	}
	if e.strata, err = e.readStrata(ctx); err != nil || !e.said.ChosenDimensions {
		return err
	}
	var outcomes []string
	e.strata = slices.DeleteFunc(e.strata, func(c mix.Column) bool {
		// A step that the sides take equally often did not carry the change, and may be where it lies.
		effect, _ := c.Effect([2]float64{1, 1})
		gates, restates := c.Gates() && effect.Share() >= 0.5, c.Restates()
		if gates {
			e.gates = append(e.gates, c)
		}
		if gates || restates {
			outcomes = append(outcomes, c.Name)
		}
		return gates || restates
	})
	if len(outcomes) == 0 {
		return nil
	}
	left := slices.DeleteFunc(e.dimensionNames(), func(name string) bool { return slices.Contains(outcomes, name) })
	if len(left) == 0 || e.Space.Hierarchies != nil || e.Space.Dependencies != nil {
		return nil
	}
	e.outcomeNote = "Left out, as outcomes or restatements of the metric: " + figure.List(outcomes, 10) + "."
	e.Space.Dimensions = left
	return e.listSets(e.all.Schema())
}

// compareLikeForLike gives an answer the columns that account for a ratio's change by their mix.
func (e *events) compareLikeForLike(a *answer, units [2]float64) {
	if !e.ratio() {
		return
	}
	a.mix = append([]mix.Effect{}, mix.BeyondChance(e.strata, units)...)
	// Columns that are the same under other names tie, and then the one that names a cause leads.
	for i, effect := range a.mix {
		names := func(c cause) bool { _, fixed := c.region.Get(effect.Column); return fixed }
		if sameShare(effect, a.mix[0]) && slices.ContainsFunc(a.causes, names) {
			a.mix[0], a.mix[i] = effect, a.mix[0]
			break
		}
	}
	a.gates = mix.BeyondChance(e.gates, units)
	a.notes = append(a.notes, e.outcomeNote)
}

func sameShare(a, b mix.Effect) bool { return math.Abs(a.Share()-b.Share()) < 1e-9 }

// mostlyMix reports whether one column's mix makes most of the change.
func (a *answer) mostlyMix() bool { return len(a.mix) > 0 && a.mix[0].Share() >= 0.5 }

// likeForLike tells of the column whose mix matters most, and names the next.
func (t telling) likeForLike() string {
	if len(t.mix) == 0 {
		return ""
	}
	for i, c := range t.causes { // a cause's own line may have said it
		isColumn := len(c.region) == 1 && c.region[0].Dimension == t.mix[0].Column
		if isColumn && t.isByMix(i, t.accounts.Causes[i]) && t.mix[0].Share() < 0.5 && len(t.mix) == 1 {
			return ""
		}
	}
	first := t.mix[0]
	var line string
	switch share := first.Share(); {
	case share > 1.25 && (t.interval == nil || math.Abs(first.LikeForLike) > (t.interval.upper-t.interval.lower)/4):
		line = fmt.Sprintf("Simpson's paradox: it is all a change of mix in %s", first.Column)
	case share > 0:
		line = fmt.Sprintf("%s of it is a change of mix in %s", figure.Percent(min(1, share)), first.Column)
	default:
		line = fmt.Sprintf("A change of mix in %s hides part of the change", first.Column)
	}
	line += fmt.Sprintf(": %s. At equal %s the change is %s.", t.shift(first), first.Column,
		t.style.Change(first.LikeForLike))
	var others []string
	for _, e := range t.mix[1:] {
		if e.Share() > 0 && !sameShare(e, first) {
			others = append(others, e.Column+" ("+figure.Percent(min(1, e.Share()))+")")
		}
	}
	if len(others) > 0 {
		line += " Other columns, each taken alone: " + figure.List(others, shownParts) + "."
	}
	return line
}

// byWayOf tells of the step through which most of the change came, if there is one.
func (t telling) byWayOf() string {
	if len(t.gates) == 0 {
		return ""
	}
	return fmt.Sprintf("It came by way of %s, without which the metric is 0: %s.", t.gates[0].Column,
		t.shift(t.gates[0]))
}

func (t telling) shift(e mix.Effect) string {
	return t.shares(name(cube.Region{{Dimension: e.Column, Value: e.Shifted}}), e.Shares)
}

func (t telling) shares(subject string, shares [2]float64) string {
	return fmt.Sprintf("%s went from %s to %s of %s", subject,
		figure.Percent(shares[sides.Control]), figure.Percent(shares[sides.Test]), t.denominatorName())
}

func (a *answer) mixByDimension() []cubeio.Mix {
	if a.mix == nil {
		return nil
	}
	all := make([]cubeio.Mix, len(a.mix))
	for i, e := range a.mix {
		all[i] = cubeio.Mix{Dimension: e.Column, ShareOfChange: e.Share(), LikeForLike: e.LikeForLike}
	}
	return all
}
