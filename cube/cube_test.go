package cube_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

var day = time.Date(1969, 12, 31, 23, 59, 59, 123456000, time.UTC)

// ascending is in the order that Value.Compare promises.
var ascending = []cube.Value{
	{}, cube.Bool(false), cube.Bool(true), cube.Float(math.Inf(-1)), cube.Int(-2), cube.Float(-1.5), cube.Float(1e-9), cube.Int(math.MaxInt64),
	cube.Text(""), cube.Text(" a,\"=b"), cube.Text("*"), cube.Text("NULL"), cube.Date(day), cube.Timestamp(day),
}

func TestValuesOrderAndSurviveEachEncoding(t *testing.T) {
	for i, value := range ascending {
		if i > 0 && (ascending[i-1].Compare(value) >= 0 || value.Compare(ascending[i-1]) <= 0) {
			t.Errorf("%v does not come after %v", value, ascending[i-1])
		}
		var decoded cube.Value
		data, _ := value.MarshalBinary()
		if err := decoded.UnmarshalBinary(data); err != nil || decoded != value {
			t.Errorf("%v comes back from binary as %v, %v", value, decoded, err)
		}
		region := cube.Region{{Dimension: "a=b", Value: value}}.With("c", cube.Int(1))
		schema := cube.Schema{Dimensions: []cube.Column{{Name: "a=b", Kind: value.Kind()}, {Name: "c", Kind: cube.KindInt}}}
		if parsed, err := cube.ParseRegion(region.String(), schema); err != nil || !slices.Equal(parsed, region) {
			t.Errorf("%s parses as %v, %v", region, parsed, err)
		}
	}
	const want = `[null,false,true,"-Infinity",-2,-1.5,1e-09,9223372036854775807,""," a,\"=b","*","NULL","1969-12-31","1969-12-31 23:59:59.123456"]`
	if got, _ := json.Marshal(ascending); string(got) != want {
		t.Errorf("JSON is %s", got)
	}
	if cube.Float(math.NaN()) != (cube.Value{}) || cube.Float(math.Copysign(0, -1)) != cube.Float(0) {
		t.Error("NaN must be NULL, and the two zeros one value")
	}
}

func TestMistakesInRegionsAreNamed(t *testing.T) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "year", Kind: cube.KindInt}, {Name: "city", Kind: cube.KindText}}}
	for text, want := range map[string]string{
		"yeer=1": `did you mean "year"`, "year=x": "not a whole number", "year": "write dimension=value",
		`city="a`: "quotes", "city=a,CITY=b": "twice",
	} {
		if _, err := cube.ParseRegion(text, schema); !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// The population's 5 is not the 1 + 2 + 4 of its parts: only a look-up can give it.
func TestCellsetIsLookedUpAndNeverAggregated(t *testing.T) {
	schema := cube.Schema{
		Dimensions: []cube.Column{{Name: "device", Kind: cube.KindText}, {Name: "os", Kind: cube.KindText}},
		Measures:   []cube.Measure{{Name: "noise", Kind: cube.KindInt}},
	}
	var cells []cube.Cell
	for text, noise := range map[string]int64{"": 5, "device=tv": 1, "device=NULL": 2, "device=*": 4, "device=tv,os=a": 8, "device=pc,os=b": 9} {
		region, _ := cube.ParseRegion(text, schema)
		cells = append(cells, cube.Cell{Region: region, Measures: []cube.Value{cube.Int(noise)}})
	}
	cellset, err := cube.NewCellset(schema, cells)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ region, attributes, want string }{
		{"", "", "[[5]]"}, {"", "device", "[[NULL 2] [* 4] [tv 1]]"}, {"device=NULL", "", "[[2]]"}, {"device=tv", "os", "[[a 8]]"},
		{"", "os", "[]"}, {"device=pc", "", "[]"}, {"", "os device", "[[a tv 8] [b pc 9]]"}, {"device=tv", "device", "[[tv 1]]"},
	} {
		region, _ := cube.ParseRegion(c.region, schema)
		view, err := cellset.View(t.Context(), region, cube.Features{Attributes: strings.Fields(c.attributes), Measures: []string{"noise"}})
		if err != nil || fmt.Sprint(view.Rows) != c.want {
			t.Errorf("%+v: got %v, %v", c, view, err)
		}
	}
	if _, err := cube.NewCellset(schema, append(cells, cells[0])); !errors.Is(err, cube.ErrInput) {
		t.Errorf("a repeated region gives %v", err)
	}
}
