package causes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/pastmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
	"github.com/hocabeam/hocabeam/ram"
)

const (
	// leastSupport is the share of the metric down to which regions are held against their past.
	leastSupport = 0.002
	// With more than mostPastSets grouping sets, such regions fix two dimensions at the most.
	mostPastSets = 200
)

// pastSearch holds regions against their past.
type pastSearch struct {
	*query
	history *History
	setting pastmodel.Setting
	periods calendar.Calendar
	// table has the rows of all the windows.
	table *sqlstage.Table

	judge *pastmodel.Judge
	// atoms are the series of the rows that lie in the same candidates.
	atoms      []pastmodel.Series
	candidates []pastmodel.Candidate
}

func (q *query) openPast(ctx context.Context, table *sqlstage.Table) (_ *pastSearch, err error) {
	h := q.said.History
	s := &pastSearch{query: q, history: h, setting: pastmodel.Setting{
		Past: h.past(), Amount: amountColumn, Sets: q.setsByDegree(), MinSupport: q.MinSupport,
		// Beside other evidence the past is a second chance, and is held to more.
		OddsAgainst: noise.OddsAgainst, Material: trifleOfLevel,
	}}
	if h.Control == nil {
		s.setting.OddsAgainst, s.setting.Material = pastmodel.ForecastOdds, leastSupport/2
	}
	if s.periods, err = calendar.New(table.Schema(), h.Time, s.setting.Unit, ""); err != nil {
		return nil, err
	}
	volume := "1e0"
	if q.ratio() {
		s.setting.Volume, volume = volumeColumn, q.formula.PerRow(q.denominator)
	}
	table, err = table.Define(ctx, sqlstage.Definition{Where: h.Condition(), Columns: []sqlstage.Derived{
		{Name: amountColumn, SQL: q.formula.PerRow(q.numerator)},
		{Name: volumeColumn, SQL: volume},
	}})
	if err != nil {
		return nil, err
	}
	s.table, err = table.Define(ctx, sqlstage.Definition{Where: fitRow})
	return s, err
}

// consultPast tells the usual causes from the others, and adds the regions that only their past shows up.
func (q *query) consultPast(ctx context.Context, table *sqlstage.Table, a *answer, crawler crawling.Func) error {
	s, err := q.openPast(ctx, table)
	if err != nil {
		return err
	}
	measured := s.setting.Recent >= pastmodel.FewestRecent
	if len(a.causes) > 0 {
		a.notes = append(a.notes, s.shortfall())
	}
	if !measured && s.earlierYears() == 0 {
		return nil
	}
	var listed []cube.Cell
	if measured {
		if listed, err = s.crawl(ctx, crawler); errors.Is(err, cube.ErrInput) {
			a.notes = append(a.notes, fmt.Sprintf("Only the causes were held against their past: %v.", err))
		} else if err != nil {
			return err
		}
	}
	causes, err := s.weigh(ctx, a.causes, listed)
	if err != nil {
		return err
	}
	known := a.causes
	a.causes = nil
	for i, c := range causes {
		if c.past.Picked || i < len(known) && !c.past.Narrowed {
			a.causes = append(a.causes, c)
		}
	}
	if !slices.EqualFunc(a.causes, known, cause.same) {
		a.atoms = nil
	}
	s.concludeWhole(a)
	return nil
}

func (s *pastSearch) earlierYears() int {
	return len(s.setting.Comparisons[0].Precedents[calendar.SameSeason])
}

// shortfall says what the history is too short for, if anything.
func (s *pastSearch) shortfall() string {
	const more = "the data runs from "
	switch steps := s.periods.Grain == calendar.Step; {
	case s.earlierYears() > 0 || steps && s.setting.Recent >= pastmodel.FewestRecent:
		return ""
	case s.setting.Recent >= pastmodel.FewestRecent:
		return "Seasons of the year are not allowed for. That takes the same periods a year earlier, and " +
			more + s.history.Extent() + "."
	}
	return fmt.Sprintf("Whether the causes are usual is not known. "+
		"That takes %d earlier comparisons like this one, and %s%s.", pastmodel.FewestRecent, more, s.history.Extent())
}

func (s *pastSearch) request() crawling.Request {
	request := crawling.Request{
		Space:  s.Space,
		Models: []ram.Model{pastmodel.Screen{Setting: s.setting, Time: s.history.Time}},
		Top:    ram.Top{N: mostListed + int(float64(2*len(s.columns))/leastSupport), By: pastmodel.InterestSignal},
		Thresholds: []ram.Threshold{
			{Signal: pastmodel.SupportSignal, Comparison: ram.AtLeast, Value: leastSupport},
			{Signal: pastmodel.InterestSignal, Comparison: ram.Above},
		},
	}
	if s.isShallow() {
		request.Space.MaxDegree = 2
	}
	return request
}

func (s *pastSearch) isShallow() bool { return len(s.sets) > mostPastSets && s.tree.MaxDegree() > 2 }

// crawl returns the population, the regions of degree 1, and then the suspects, the largest first.
func (s *pastSearch) crawl(ctx context.Context, crawler crawling.Func) ([]cube.Cell, error) {
	progress.Report(ctx, "holding the regions against their past")
	result, err := crawler(ctx, s.table, s.request())
	if err != nil {
		return nil, err
	}
	return result.Regions(ctx)
}

// shortlist passes over the suspects that only went along with a wider one.
func (s *pastSearch) shortlist(listed []cube.Cell) (suspects []cause) {
	const aboutAsFar = 1.1
	listed = slices.DeleteFunc(slices.Clone(listed), func(c cube.Cell) bool { return !pastmodel.Read(c).Suspect })
	for _, cell := range listed {
		wentAlong := slices.ContainsFunc(listed, func(wider cube.Cell) bool {
			further := pastmodel.Read(cell).Shift / pastmodel.Read(wider).Shift
			return len(wider.Region) < len(cell.Region) && cell.Region.Within(wider.Region) &&
				further > 0 && further < aboutAsFar
		})
		if !wentAlong && len(suspects) < 2*shortlisted {
			suspects = append(suspects,
				cause{region: cell.Region, condition: regionsql.Condition(s.table, cell.Region)})
		}
	}
	return suspects
}

// weigh returns the known causes and then the suspects among the listed regions, each with its verdict.
func (s *pastSearch) weigh(ctx context.Context, known []cause, listed []cube.Cell) ([]cause, error) {
	causes := slices.Clone(known)
	for _, suspect := range s.shortlist(listed) {
		if !slices.ContainsFunc(known, suspect.same) {
			causes = append(causes, suspect)
		}
	}
	if err := s.readAtoms(ctx, causes); err != nil {
		return nil, err
	}
	for i := range known {
		s.candidates[i].Admitted = true
	}
	for i, verdict := range s.judge.Select(s.atoms, s.candidates) {
		if causes[i].past = verdict; i >= len(known) {
			causes[i].evidence, causes[i].byShare = verdict.Evidence, verdict.ByShare()
		}
	}
	return causes, nil
}

// readAtoms adds up the rows by period and by the causes that hold them.
func (s *pastSearch) readAtoms(ctx context.Context, causes []cause) error {
	features := s.periods.Features(s.setting.Aggregates()...)
	words := membership(causes)
	features.Attributes = append(words, features.Attributes...)
	view, err := s.table.View(ctx, nil, features)
	if err != nil {
		return err
	}
	for _, c := range causes {
		s.candidates = append(s.candidates, pastmodel.Candidate{Degree: len(c.region)})
	}
	reader, whole := s.setting.Reader(), make(pastmodel.Series, len(s.setting.Windows))
	for r, row := range view.Rows {
		if r == 0 || !slices.Equal(row[:len(words)], view.Rows[r-1][:len(words)]) {
			for i := range causes {
				if holds(row, i) {
					s.candidates[i].Atoms = append(s.candidates[i].Atoms, len(s.atoms))
				}
			}
			s.atoms = append(s.atoms, make(pastmodel.Series, len(whole)))
		}
		period, sums := s.periods.Number(row[len(words)]), row[len(words)+1:]
		reader.Add(s.atoms[len(s.atoms)-1], period, sums)
		reader.Add(whole, period, sums)
	}
	s.judge = pastmodel.NewJudge(&s.setting, whole)
	return nil
}

// concludeWhole says how the whole stands to its past.
func (s *pastSearch) concludeWhole(a *answer) {
	whole, reach := s.judge.Whole()
	a.past = &pastOfWhole{Case: whole, reach: reach, test: s.setting.Span(0), years: s.earlierYears()}
	if !math.IsNaN(reach) {
		a.scant = false
		a.moved = a.moved || a.interval == nil && (whole.Unusual() || whole.Repeats() && whole.Clear())
	}
}

// pastOfWhole is the case of all the rows.
type pastOfWhole struct {
	pastmodel.Case
	// reach is half the width of the prediction interval, or NaN.
	reach float64
	test  calendar.Span
	// years counts the earlier ones that have the same comparison.
	years int
}

// usual is NULL where there is no past to go by.
func (a *answer) usual(c cause) cube.Value {
	if a.past == nil || !c.past.Known() {
		return cube.Value{}
	}
	return cube.Bool(a.isUsual(c))
}

func (a *answer) isUsual(c cause) bool {
	return a.past != nil && c.past.Known() && !c.past.Picked && !c.isNews && c.past.Usual()
}
