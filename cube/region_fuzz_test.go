package cube_test

import (
	"errors"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// FuzzParseRegion checks that a region which parses prints as text that parses to the same region.
func FuzzParseRegion(f *testing.F) {
	schema := cube.Schema{Dimensions: []cube.Column{
		{Name: "t", Kind: cube.KindText}, {Name: `a,"b"`, Kind: cube.KindText}, {Name: "i", Kind: cube.KindInt}, {Name: "f", Kind: cube.KindFloat},
		{Name: "b", Kind: cube.KindBool}, {Name: "d", Kind: cube.KindDate}, {Name: "s", Kind: cube.KindTimestamp},
	}}
	for _, seed := range []string{
		`t=x, I=-3,f=1e-9`, `"a,""b"""="NULL",t=NULL,b=true`, `d=2024-01-31,s=2024-01-31 10:00:00.5`, `s=2024-01-31T10:00:00+01:00,f=Infinity`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		region, err := cube.ParseRegion(text, schema)
		if err != nil {
			if !errors.Is(err, cube.ErrInput) {
				t.Fatalf("the input is not named as the cause: %v", err)
			}
			return
		}
		if again, err := cube.ParseRegion(region.String(), schema); err != nil || again.Compare(region) != 0 {
			t.Fatalf("%q prints as %q, which parses as %q, %v", text, region, again, err)
		}
	})
}
