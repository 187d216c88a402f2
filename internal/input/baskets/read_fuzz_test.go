package baskets

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// FuzzParse checks that baskets are refused as input or read, and that their items, once quoted,
// are read back as they are.
func FuzzParse(f *testing.F) {
	f.Add("milk,bread\r\n\"a,\"\"b\"\"\", milk\n\n", uint8(0))
	f.Add("2 a b\r0.5 b", uint8(1))
	f.Add("a;b;3\n", uint8(2))
	f.Fuzz(func(t *testing.T, text string, weight uint8) {
		c, err := Parse([]File{{"f", text}}, Options{Weight: []string{"", "first", "last"}[weight%3]})
		if err != nil {
			if !errors.Is(err, cube.ErrInput) {
				t.Fatalf("the input is not named as the cause: %v", err)
			}
			return
		}
		items := c.Schema().DimensionNames()
		if len(items) == 0 {
			return
		}
		var line strings.Builder
		for _, item := range items {
			line.WriteString(`"` + strings.ReplaceAll(item, `"`, `""`) + `",`)
		}
		again, err := Parse([]File{{"f", line.String() + "\n"}}, Options{Separator: "comma"})
		if err != nil || !slices.Equal(again.Schema().DimensionNames(), items) {
			t.Fatalf("the items %q are not read back from %q: %v", items, line.String(), err)
		}
	})
}
