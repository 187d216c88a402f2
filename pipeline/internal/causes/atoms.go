package causes

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/rowmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// bitsPerWord keeps a word within every engine's smallest integer.
const bitsPerWord = 30

// membership writes whole numbers whose bits say which causes hold a row.
func membership(causes []cause) (words []string) {
	for chunk := range slices.Chunk(causes, bitsPerWord) {
		bits := make([]string, len(chunk))
		for i, c := range chunk {
			bits[i] = fmt.Sprintf("CASE WHEN %s THEN %d ELSE 0 END", c.condition, 1<<i)
		}
		words = append(words, strings.Join(bits, " + "))
	}
	return words
}

// holds reads the values of a [membership].
func holds(words []cube.Value, cause int) bool {
	return words[cause/bitsPerWord].Int()>>(cause%bitsPerWord)&1 == 1
}

// atom is the rows that lie in the same causes, and have the same step.
type atom struct {
	words []cube.Value
	step  int
	sums  rowmodel.Sums
}

func (a atom) in(cause int) bool { return holds(a.words, cause) }

// readAtoms groups rows by the causes that hold them, and by a whole number; NULL becomes -1.
// Any union or difference of the causes can then be added up without another query.
func (e *events) readAtoms(ctx context.Context, rows *sqlstage.Table, causes []cause, step string) (atoms []atom, err error) {
	selected := membership(causes)
	words := len(selected)
	selected = append(selected, "coalesce("+step+", -1)", sideColumn)
	keys := positions(len(selected))
	read, err := regionsql.Select(ctx, rows, append(selected, rowmodel.Aggregates(e.rules.Parts())...), "GROUP BY "+keys+" ORDER BY "+keys)
	for i, row := range read {
		if i == 0 || !slices.Equal(row[:words+1], read[i-1][:words+1]) {
			atoms = append(atoms, atom{words: row[:words], step: int(row[words].Int())})
		}
		e.rules.Add(&atoms[len(atoms)-1].sums, row[words+1], row[words+2:])
	}
	return atoms, err
}

func positions(n int) string {
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i + 1)
	}
	return strings.Join(numbers, ", ")
}

// countUnits finds the design effect of each suspect from the rows that have a unit. The square of a
// unit's sum is no sum over its rows, so the engine groups twice, once for each grouping set.
func (e *events) countUnits(ctx context.Context, rows *sqlstage.Table, judge *rowmodel.Judge, suspects []*suspect) error {
	disjoint := map[string][]int{}
	for i, s := range suspects {
		key := s.set()
		if s.Choices > 0 { // ranges may overlap
			key = strconv.Itoa(i)
		}
		disjoint[key] = append(disjoint[key], i)
	}
	byUnit := rowmodel.Metric{Amount: "hocabeam_gain", Volume: "hocabeam_weight", Losses: e.rules.Losses}
	parts, names, ofRows := e.rules.Parts(), []string{byUnit.Volume, byUnit.Amount, "hocabeam_loss"}, rowmodel.Aggregates(e.rules.Parts())
	parts[0] = volumeColumn
	var inner, outer, queries []string
	for i, aggregate := range ofRows {
		inner, outer = append(inner, fmt.Sprint(aggregate, " AS hocabeam_", i)), append(outer, fmt.Sprint("sum(hocabeam_", i, ")"))
	}
	for i, part := range parts {
		if part == "" {
			names[i] = ""
		} else {
			inner = append(inner, "sum("+part+") AS "+names[i])
		}
	}
	unit, hasUnit := formula.Key(formula.QuoteName(e.unit)), regionsql.Value(rows, e.unit)+" IS NOT NULL"
	for _, key := range slices.Sorted(maps.Keys(disjoint)) {
		which, conditions := "CASE", []string{}
		for _, i := range disjoint[key] {
			which, conditions = fmt.Sprint(which, " WHEN ", suspects[i].condition, " THEN ", i), append(conditions, suspects[i].condition)
		}
		query, err := regionsql.Statement(ctx, rows, append([]string{which + " END AS hocabeam_suspect", sideColumn, unit + " AS hocabeam_unit"}, inner...),
			"WHERE "+hasUnit+" AND ("+strings.Join(conditions, " OR ")+") GROUP BY 1, 2, 3")
		if err != nil {
			return err
		}
		queries = append(queries, query)
	}
	result, err := rows.Engine().Query(ctx, "SELECT hocabeam_suspect, "+sideColumn+", "+strings.Join(append(outer, rowmodel.Aggregates(names)...), ", ")+
		", sum(hocabeam_gain * (hocabeam_both - hocabeam_gain)) / 2 FROM (SELECT *, sum(hocabeam_gain) OVER (PARTITION BY hocabeam_suspect, hocabeam_unit) AS hocabeam_both"+
		" FROM ("+strings.Join(queries, " UNION ALL ")+")) GROUP BY 1, 2")
	if err != nil {
		return err
	}
	sums, products := make([][2]rowmodel.Sums, len(suspects)), make([]float64, len(suspects))
	for _, row := range result.Rows {
		e.rules.Add(&sums[row[0].Int()][0], row[1], row[2:])
		byUnit.Add(&sums[row[0].Int()][1], row[1], row[2+len(ofRows):])
		products[row[0].Int()] += row[len(row)-1].Float()
	}
	for i, s := range suspects {
		s.DesignEffect = judge.DesignEffectOf(sums[i][0], sums[i][1], products[i])
	}
	return nil
}
