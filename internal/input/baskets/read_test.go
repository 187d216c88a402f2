package baskets

import (
	"errors"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func TestSeparators(t *testing.T) {
	spaced := strings.Repeat("tea milk\n", 10)
	for name, c := range map[string]struct{ text, separator, items string }{
		"no-break and wide spaces":     {"tea\u00a0milk\u3000rum\ntea milk\n", "", "tea|milk|rum"},
		"names with spaces":            {"green tea,milk\ngreen tea\ngreen tea\n", "", "green tea|milk"},
		"a stray comma, told to split": {spaced + "rum 1,5l\n", "space", "tea|milk|rum|1,5l"},
		"a rare comma, told to count":  {spaced + "rum,gin\n", ",", "tea milk|rum|gin"},
	} {
		baskets, err := Parse([]File{{"f", c.text}}, Options{Separator: c.separator})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := strings.Join(baskets.Schema().DimensionNames(), "|"); got != c.items {
			t.Errorf("%s: got the items %q, want %q", name, got, c.items)
		}
	}
	_, err := Parse([]File{{"f", spaced + "rum 1,5l\n"}}, Options{})
	if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), "--separator space") {
		t.Errorf("one comma must not decide how the whole file is read: got %v", err)
	}
}

func TestPreambleIsNoBasket(t *testing.T) {
	c, err := Parse([]File{{"f", "```\nsep=,\n# Exported today\n#a,b\nb\n```\n"}}, Options{})
	if err != nil || len(c.weights) != 2 || len(c.items) != 2 {
		t.Errorf("got %v, %v", c, err)
	}
}
