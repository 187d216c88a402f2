package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"
)

type Read struct {
	HeaderLine int               `json:"header_line"`
	NoHeader   bool              `json:"no_header"`
	Types      map[string]string `json:"types"`
	Missing    []string          `json:"missing"`
	Dimensions []string          `json:"dimensions" flag:"dims"`
	Factors    []string          `json:"factors"`
	Time       string            `json:"time"`
	Test       string            `json:"test"`
	Shards     int
}

func TestEachReaderGetsTheirOwnSpelling(t *testing.T) {
	_, inGo := InGo(t.Context(), &Read{})
	_, inJob := InJob(t.Context(), "", Read{})
	_, onCommandLine := InGo(OnCommandLine(t.Context()), Read{})
	for _, c := range []struct{ written, job, inGo string }{
		{"--header-line 5 reads it", "`header_line: 5` reads it", "settings.Read.HeaderLine: 5 reads it"},
		{"(--dims chooses others)", "(`dimensions` chooses others)", "(settings.Read.Dimensions chooses others)"},
		{"add --no-header to it", "add `no_header` to it", "add settings.Read.NoHeader to it"},
		{"use --factor.", "use `factors`.", "use settings.Read.Factors."},
		{"add --missing=n/a, or", "add `missing: [\"n/a\"]`, or", `add settings.Read.Missing: {"n/a"}, or`},
		{"add --missing=--", "add `missing: [\"--\"]`", `add settings.Read.Missing: {"--"}`},
		{
			`--types 'Ann'\''s zip=text' keeps it`, "`types: {\"Ann's zip\": \"text\"}` keeps it",
			`settings.Read.Types: {"Ann's zip": "text"} keeps it`,
		},
		{
			`as in --test "day = '1'" --time day; or`, "as in `test: \"day = '1'\"` `time: \"day\"`; or",
			`as in settings.Read.Test: "day = '1'" settings.Read.Time: "day"; or`,
		},
		{"raise --shards", "raise --shards", "raise settings.Read.Shards"},
	} {
		got := [3]string{onCommandLine.Text(c.written), inJob.Text(c.written), inGo.Text(c.written)}
		if want := [3]string{c.written, c.job, c.inGo}; got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func TestUsersTextAndUnknownNamesStay(t *testing.T) {
	_, s := InGo(t.Context(), Read{})
	for _, text := range []string{`the cell "a --time" is odd`, "file--time.csv", "--colour", "--time_zone", "a -- b", ""} {
		if got := s.Text(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestTheOutermostEntryPointDecides(t *testing.T) {
	ctx, _ := InJob(t.Context(), "read.", Read{})
	_, s := InGo(ctx, Read{})
	err := fmt.Errorf("%w; give --no-header or --shards", fs.ErrInvalid)
	s.Apply(&err)
	const want = "invalid argument; give `read.no_header` or settings.Read.Shards"
	if err.Error() != want || !errors.Is(err, fs.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}
