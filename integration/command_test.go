//go:build integration

package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// launch is a run of the program that integration/setup built from testdata/custom.
type launch struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func start(t *testing.T, args ...string) *launch { return startProgram(t, tool("hocabeam"), args...) }

func startProgram(t *testing.T, program string, args ...string) *launch {
	l := &launch{Cmd: exec.CommandContext(t.Context(), program, args...)}
	l.Dir, l.Stdout, l.Stderr, l.WaitDelay = t.TempDir(), &l.stdout, &l.stderr, 5*time.Second
	must(t, l.Start())
	return l
}

// expect waits for the exit status, and for a text on standard error.
func (l *launch) expect(t *testing.T, status int, text string) {
	t.Helper()
	l.expectWithin(t, 3*time.Minute, status, text)
}

func (l *launch) expectWithin(t *testing.T, patience time.Duration, status int, text string) {
	t.Helper()
	limit := time.AfterFunc(patience, func() { _ = l.Process.Kill() })
	defer limit.Stop()
	if err := l.Wait(); l.ProcessState.ExitCode() != status || !strings.Contains(l.stderr.String(), text) {
		t.Fatalf("%q: got %v, want status %d and %q in:\n%s", l.Args[1:], err, status, text, &l.stderr)
	}
}

type listed struct {
	Region  map[string]any
	Signals map[string]any
}

// regions runs a command that must succeed, and returns what it lists.
func regions(t *testing.T, args ...[]string) []listed {
	t.Helper()
	l := start(t, append(slices.Concat(args...), "--format=json")...)
	l.expect(t, 0, "")
	return l.regions(t)
}

// regions returns what a run that has ended wrote as JSON.
func (l *launch) regions(t *testing.T) []listed {
	t.Helper()
	var result struct{ Regions []listed }
	must(t, json.Unmarshal(l.stdout.Bytes(), &result))
	return result.Regions
}

// same compares two results. Engines add floats in different orders, hence the tolerance.
func same(t *testing.T, got, want []listed) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %d regions, want %d, and at least one", len(got), len(want))
	}
	signals := map[string]map[string]any{}
	for _, r := range got {
		signals[fmt.Sprint(r.Region)] = r.Signals
	}
	for _, r := range want {
		found := signals[fmt.Sprint(r.Region)]
		for name, value := range r.Signals {
			x, isNumber := value.(float64)
			y, alsoNumber := found[name].(float64)
			near := isNumber && alsoNumber && math.Abs(x-y) <= 1e-9*max(1, math.Abs(x))
			if found == nil || found[name] != value && !near {
				t.Fatalf("%v: got %v, want %v", r.Region, found, r.Signals)
			}
		}
	}
}

// salesColumns are the columns of [salesCSV], with BigQuery's types.
var salesColumns = []string{
	"day", "DATE", "sold", "TIMESTAMP", "city", "STRING", "device", "STRING", "size", "FLOAT", "paid", "BOOLEAN",
	"customer", "INTEGER", "revenue", "FLOAT", "clicks", "INTEGER",
}

// salesCSV is 40 days of sales, with awkward values and a jump on the last day.
func salesCSV() string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("day,sold,city,device,size,paid,customer,revenue,clicks\n")
	for i := range 8000 {
		sold := time.Date(2026, 1, 1+i%40, 0, random.IntN(24*60), 0, 0, time.UTC)
		city, device := []string{"Oslo", "O'Hare", `back\slash`, "Zürich", "*", ""}[random.IntN(6)], []string{"phone", "tablet", "desk"}[random.IntN(3)]
		revenue := float64(random.IntN(5000)-300) / 100
		if i%40 == 39 && city == "Oslo" {
			revenue *= 4
		}
		fmt.Fprintf(&text, "%s,%s,%s,%s,%.1f,%t,%d,%.2f,%d\n", sold.Format(time.DateOnly), sold.Format(time.DateTime),
			city, device, 0.5+float64(random.IntN(3)), random.IntN(4) > 0, random.IntN(900), revenue, 1+random.IntN(9))
	}
	return text.String()
}

func salesFile(t *testing.T) string { return testenv.File(t, "sales.csv", salesCSV()) }

const (
	dims     = "--dims=city,device,size,paid"
	february = "--test=day >= '2026-02-01'"
)

func explain(input string, more ...string) []string {
	return append([]string{"explain", input, dims, "--metric=sum(revenue)/sum(clicks)", february}, more...)
}
