package dimensions

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// sampleRows is how many rows, from the start of a table, decide on its default dimensions.
const sampleRows = 100_000

// perQuery is how many distinct counts one query makes. Each keeps a hash table.
const perQuery = 50

// verdict is why a column is left out, if it is.
type verdict int

const (
	categorical verdict = iota
	idLike
	quantity
	constant
	restates
)

// spread is what the sample shows of a column.
type spread struct {
	rows, filled, distinct int64
	least, mean, most      float64 // of whole numbers
}

// looksCounted reports whether numbers start at 0 or 1 and thin out from there with few gaps, as
// counts do. Three values are as often a flag, and a far value is a code for unknown.
func (s spread) looksCounted() bool {
	return s.distinct > 3 && (s.least == 0 || s.least == 1) && s.most < 2*float64(s.distinct) && s.mean-s.least < (s.most-s.least)/4
}

func (c *Choice) pick(ctx context.Context, columns []cube.Column, compared Compared) error {
	groups := map[verdict][]string{}
	spreads, err := c.sample(ctx, columns)
	if err != nil {
		return err
	}
	for _, column := range columns {
		v := categorical
		if !c.Table.IsCellset() {
			v = judge(column, spreads[column.Name])
		}
		groups[v] = append(groups[v], column.Name)
	}
	if len(groups[categorical]) == 0 && len(groups[idLike]) == 1 { // a table with one row for each store
		groups[categorical], groups[idLike] = groups[idLike], nil
	}
	if err := c.setRestatingAside(ctx, groups, compared); err != nil {
		return err
	}
	if c.Names = groups[categorical]; len(c.Names) == 0 {
		if len(groups[restates]) > 0 {
			return fault.Inputf("no column is left to slice by but %s, which would only restate the sides or the time; name the dimensions with --dims", list(groups[restates]))
		}
		others := slices.Concat(groups[quantity], groups[idLike], groups[constant])
		if len(others) == 0 {
			return fault.Inputf("no column is left to slice by; name the dimensions with --dims")
		}
		return fault.Inputf("no column looks categorical; name the dimensions with --dims, from %s", list(others))
	}
	const roomForChosen, roomForOthers = 140, 40 // in characters
	note, cure := "dimensions: "+brief(c.Names, roomForChosen), "--dims chooses others"
	if !strings.HasSuffix(note, c.Names[len(c.Names)-1]) {
		cure = "--plan lists them, and " + cure
	}
	for v, reason := range []string{idLike: "like ids", quantity: "numbers or times", constant: "constant", restates: "restating the sides or the time"} {
		if names := groups[verdict(v)]; reason != "" && len(names) > 0 {
			note += "; left out as " + reason + ": " + brief(names, roomForOthers)
		}
	}
	c.notef("%s (%s)", note, cure)
	return nil
}

func (c *Choice) setRestatingAside(ctx context.Context, groups map[verdict][]string, compared Compared) (err error) {
	if c.Table.IsCellset() {
		return nil
	}
	columns := slices.DeleteFunc(slices.Clone(c.Table.Schema().Dimensions), func(column cube.Column) bool { return !slices.Contains(groups[categorical], column.Name) })
	groups[restates], err = restating(ctx, c.Table, columns, compared)
	groups[categorical] = slices.DeleteFunc(groups[categorical], func(name string) bool { return slices.Contains(groups[restates], name) })
	if errors.Is(err, cube.ErrInput) { // a mistake in a condition is reported where that is used, in the user's words
		return nil
	}
	return err
}

func mayBeCategorical(column cube.Column) bool {
	return column.Kind == cube.KindText || column.Kind == cube.KindBool || column.Kind == cube.KindInt && !namedLikeQuantity(column.Name)
}

func judge(column cube.Column, s spread) verdict {
	const fewNumbers, few, many, tooMany = 12, 20, 100, 10_000
	share := float64(s.distinct) / float64(max(s.filled, 1))
	switch {
	case !mayBeCategorical(column):
		return quantity
	case s.rows > 1 && s.rows < sampleRows && (s.filled == 0 || s.distinct == 1 && s.filled == s.rows):
		return constant
	case column.Kind == cube.KindInt && !namedLikeCode(column.Name) && (s.distinct > fewNumbers || share > 0.5 || s.looksCounted()):
		return quantity
	case s.distinct > few && share > 0.9, s.distinct > many && share > 0.5, s.distinct > tooMany,
		namedLikeID(column.Name) && (s.distinct > many && share > 0.1 || s.distinct == s.rows):
		return idLike
	}
	return categorical
}

func (c *Choice) sample(ctx context.Context, columns []cube.Column) (map[string]spread, error) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(column cube.Column) bool { return !mayBeCategorical(column) })
	spreads := map[string]spread{}
	if c.Table.IsCellset() {
		return spreads, nil
	}
	engine := c.Table.Engine()
	dialect := engine.Dialect()
	for batch := range slices.Chunk(columns, perQuery) {
		selected, counts := make([]string, len(batch)), []string{"count(*) AS n"}
		for i, column := range batch {
			selected[i] = fmt.Sprintf("CAST(%s AS %s) AS c%d", dialect.QuoteName(column.Name), dialect.Types[column.Kind], i)
			counts = append(counts, fmt.Sprintf("count(c%[1]d) AS f%[1]d, count(DISTINCT c%[1]d) AS d%[1]d", i))
			number := "0"
			if column.Kind == cube.KindInt {
				number = fmt.Sprint("c", i)
			}
			counts = append(counts, fmt.Sprintf("min(%[1]s) AS l%[2]d, avg(%[1]s) AS a%[2]d, max(%[1]s) AS m%[2]d", number, i))
		}
		result, err := engine.Query(ctx, fmt.Sprintf("SELECT %s FROM (SELECT %s FROM %s LIMIT %d)",
			strings.Join(counts, ", "), strings.Join(selected, ", "), c.Table.Source().From, sampleRows))
		if err != nil {
			return nil, err
		}
		for i, column := range batch {
			own := result.Rows[0][1+5*i:]
			spreads[column.Name] = spread{result.Rows[0][0].Int(), own[0].Int(), own[1].Int(), own[2].Float(), own[3].Float(), own[4].Float()}
		}
	}
	return spreads, nil
}

func list(names []string) string { return figure.List(names, 40) }

// brief lists the first name, and as many more as fit into that many characters.
func brief(names []string, room int) string {
	shown := 1
	for shown < len(names) && utf8.RuneCountInString(strings.Join(names[:shown+1], ", ")) <= room {
		shown++
	}
	return figure.List(names, shown)
}
