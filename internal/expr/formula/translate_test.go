package formula

import (
	"fmt"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func TestTranslateRewritesFromTheInsideOut(t *testing.T) {
	target := Target{
		QuoteName:   func(name string) string { return "<" + name + ">" },
		QuoteString: func(text string) string { return "{" + text + "}" },
		Float:       func(value string) string { return "float[" + value + "]" },
		Key:         func(values string, isTuple bool) string { return fmt.Sprint("key", values, isTuple) },
	}
	float := func(value string) string { return "CAST(" + value + " AS " + FloatType + ")" }
	for sql, want := range map[string]string{
		`("a b") = 'it''s'`:                         `(<a b>) = {it's}`,
		"1 + " + float(`abs(`+float(`"x"`)+`) > 2`): `1 + float[abs(float[<x>]) > 2]`,
		"CAST(x AS INT64) + f()":                    "CAST(x AS INT64) + f()",
		"'" + float("x") + "'":                      "{" + float("x") + "}",
		Key(`"a", b`):                               "key(<a>, b)true",
		Key(`((a, b))`):                             "key(((a, b)))true",
		Key(`(a) + f(b, c)`):                        "key((a) + f(b, c))false",
	} {
		if got, err := Translate(sql, target); got != want || err != nil {
			t.Errorf("%s becomes %s, %v; want %s", sql, got, err, want)
		}
	}
}

func TestFilterMovesIntoTheFirstArgument(t *testing.T) {
	for text, want := range map[string]string{
		"stddev(x)":                                 "stddev(x)",
		"corr(f(x, 1), y) FILTER (WHERE p)":         "corr(CASE WHEN (p) THEN (f(x, 1)) END , y)",
		"avg(DISTINCT (x + 1)) FILTER (WHERE p)":    "avg(DISTINCT CASE WHEN (p) THEN ((x + 1)) END )",
		"string_agg(s ORDER BY t) FILTER (WHERE p)": "string_agg(CASE WHEN (p) THEN (s ) END ORDER BY t)",
	} {
		f, err := Parse(text, cube.Schema{})
		if err != nil {
			t.Fatal(err)
		}
		if got := f.Aggregates[0].WithoutFilter().String(); got != want {
			t.Errorf("%s becomes %s, want %s", text, got, want)
		}
	}
}
