package leftout

import (
	"slices"
	"testing"
)

var report = Rows{Columns: []string{"a", "b", "code", "n"}, Labels: [][]Label{
	{{"a", "All"}},
	{{"b", "All"}},
	{{"a", "All"}, {"b", "All"}},
	{{"a", "World"}, {"code", "WLD"}},
	{{"a", "Total income"}},
	{{"a", "Subtotal"}},
	{{"a", ""}},
}}

func TestNamed(t *testing.T) {
	for sql, want := range map[string][]int{
		"a = 'All'":                          {0},
		`'All' = "B"`:                        {1},
		"a = 'All' AND b <> 'u'":             {0},
		"a = 'All' AND b = 'All'":            {0, 1, 2},
		"code IN ('ALA', 'WLD')":             {3},
		"sum(n) FILTER (WHERE a = 'World')":  {3},
		"lower(a) = 'subtotal'":              {5},
		"a LIKE 'Total %'":                   {4},
		"a NOT ILIKE '%total%'":              {4},
		"a <> 'subtotal'":                    nil,
		"a LIKE '%l%'":                       nil,
		"a LIKE 'income%'":                   nil,
		"code = 'World'":                     nil,
		"a = '' OR a IS NULL OR a LIKE '%%'": nil,
		"a = 'All":                           nil,
	} {
		if got := report.Named([]string{sql}); !slices.Equal(got, want) {
			t.Errorf("%s names the rows %v, want %v", sql, got, want)
		}
	}
}

func FuzzNamed(f *testing.F) {
	f.Add("lower(a) LIKE 'total%' OR 'All' = b")
	f.Fuzz(func(t *testing.T, sql string) {
		if rows := report.Named([]string{sql}); slices.Contains(rows, 6) {
			t.Errorf("%q names the row without a label", sql)
		}
	})
}
