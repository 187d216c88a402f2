package sqlstage

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// exportCells writes a cellset's cells as region slices. They are looked up by which of their
// dimensions are specific, so a cell is reached whether or not its parents are stored.
func (s *stage) exportCells(ctx context.Context) error {
	var crawled, flags, inner []string
	for d, column := range s.request.Tree.Dimensions() {
		flag := s.dialect.QuoteName(s.source.AnyColumns[column.Name])
		crawled, flags = append(crawled, column.Name), append(flags, "CASE WHEN "+flag+" THEN 0 ELSE 1 END")
		inner = append(inner, flag+" AS "+slicing.Column(slicing.OpenColumns, d))
	}
	if len(crawled) == 0 {
		return nil
	}
	degree := balancedSum(flags)
	highest, err := s.query(ctx, "the highest degree of a cell", "SELECT max("+degree+") FROM "+s.source.From)
	if err != nil {
		return err
	}
	if highest != nil {
		s.out.MaxDegree = min(s.out.MaxDegree, int(highest.Rows[0][0].Int()))
	}
	inner = append(inner, aliased(slicing.DimensionColumns, s.dimensions)...)
	for i, r := range s.features {
		split := s.splitBy(r)
		if both := slices.IndexFunc(split, func(name string) bool { return slices.Contains(crawled, name) }); both >= 0 {
			s.out.Warnings = append(s.out.Warnings, fmt.Sprintf(
				"%q is a dimension of the crawl and also used in its features or conditions; only cells that fix it are found", split[both]))
		}
		selected := slices.Concat(inner, aliased(slicing.AttributeColumns, r.attributes))
		s.out.Feeds[i].Levels = make([][]string, s.out.MaxDegree+1)
		for level := 1; level <= s.out.MaxDegree; level++ {
			conditions := append(s.cellConditions(split, crawled), fmt.Sprintf("%s = %d", degree, level))
			sql := "SELECT " + list(slices.Concat(selected, r.aliasedAggregates())) + " FROM " + s.source.From + where(conditions) + groupByFirst(len(selected))
			if s.out.Feeds[i].Levels[level], err = s.export(ctx, fmt.Sprintf("the cells of degree %d", level), sql); err != nil {
				return err
			}
		}
	}
	return nil
}

// balancedSum keeps a sum of thousands of terms within the engines' limits on nesting.
func balancedSum(terms []string) string {
	if len(terms) <= 16 {
		return "(" + strings.Join(terms, " + ") + ")"
	}
	return "(" + balancedSum(terms[:len(terms)/2]) + " + " + balancedSum(terms[len(terms)/2:]) + ")"
}
