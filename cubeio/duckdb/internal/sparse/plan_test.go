package sparse

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
)

// scanOf is a scan of files with the columns a, B and c, in the form of DuckDB's json_serialize_plan.
func scanOf(files string, columns ...uint64) string {
	indexes := []map[string]uint64{}
	for _, column := range columns {
		indexes = append(indexes, map[string]uint64{"index": column})
	}
	encoded, _ := json.Marshal(indexes)
	return fmt.Sprintf(`{"type": "LOGICAL_GET", "name": "read_parquet", "names": ["a", "B", "c"],
		"column_indexes": %s, "function_data": {"files": [%s], "least": -Infinity}}`, encoded, files)
}

func planOf(t *testing.T, operator, children string) (p plan) {
	t.Helper()
	text := `{"plans": [{` + operator + `, "children": [` + children + `]}]}`
	if err := json.Unmarshal(withoutNonFinite(text), &p); err != nil {
		t.Fatal(err)
	}
	return p
}

// fileOf has a row group of four columns of ten bytes each. DuckDB may know the last by any name.
func fileOf(name string) *file {
	chunks := []chunk{{"a", 0, 10, false}, {"b", 10, 20, false}, {"c", 20, 30, false}, {"", 30, 40, false}}
	return &file{local: name, groups: []group{{chunks: chunks}}}
}

func rangesOf(p plan, files ...*file) (ranges []string) {
	for _, s := range missing(p.needs(files)) {
		ranges = append(ranges, fmt.Sprintf("%s %d-%d", s.file.local, s.start, s.end))
	}
	return ranges
}

func TestOnlyTheRangesThatAPlanMayReadAreFetched(t *testing.T) {
	const projection, rowNumber = `"type": "LOGICAL_PROJECTION"`, 1 << 63
	for name, c := range map[string]struct {
		plan plan
		want []string
	}{
		"one column":        {planOf(t, projection, scanOf(`"x"`, 1)), []string{"x 10-20", "x 30-40"}},
		"neighbours":        {planOf(t, projection, scanOf(`"NaN"`, 2, 1)), []string{"NaN 10-40"}},
		"a count":           {planOf(t, projection, scanOf(`"x", "NaN"`, rowNumber)), []string{"x 30-40", "NaN 30-40"}},
		"two scans":         {planOf(t, projection, scanOf(`"x"`, 0)+","+scanOf(`"x"`, 2)), []string{"x 0-10", "x 20-40"}},
		"a wrong query":     {plan{Failure: "binder"}, nil},
		"no plan to be had": {plan{Failure: "serialization"}, []string{"x 0-40", "NaN 0-40"}},
	} {
		if got := rangesOf(c.plan, fileOf("x"), fileOf("NaN")); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	fetched := fileOf("x")
	fetched.groups[0].chunks[1].filled = true
	got := rangesOf(planOf(t, projection, scanOf(`"x"`, 0, 1, 2)), fetched)
	if !slices.Equal(got, []string{"x 0-10", "x 20-40"}) {
		t.Errorf("with b at hand, got %q", got)
	}
}

func TestOnlyQueriesThatGoRowByRowMayBeSplit(t *testing.T) {
	for operator, want := range map[string]bool{
		`"type": "LOGICAL_FILTER"`:                   true,
		`"type": "LOGICAL_UNION", "setop_all": true`: true,
		`"type": "LOGICAL_UNION"`:                    false,
		`"type": "LOGICAL_AGGREGATE_AND_GROUP_BY"`:   false,
		`"type": "LOGICAL_WINDOW"`:                   false,
		`"type": "LOGICAL_LIMIT"`:                    false,
	} {
		if got := planOf(t, operator, scanOf(`"x"`, 0)).rowByRow(); got != want {
			t.Errorf("%s: got %v", operator, got)
		}
	}
	if planOf(t, `"type": "LOGICAL_FILTER"`, scanOf(`"x", "y"`, 0)).readsOnly([]*file{fileOf("x")}) {
		t.Error("the rows of a file that is not known would be in no part")
	}
}
