//go:build cgo

package cli_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var release = flag.Bool("release", false, "add today's commands, flags, job keys and output fields to those that must be kept")

// surface is a set of lines, each one thing that a script may rely on.
type surface map[string]bool

func TestReleasedSurfaceIsKept(t *testing.T) {
	today := surface{}
	today.addCommands(t)
	today.addJobKeys("job", decodeJSON(t, run(t, "run", "--schema")))
	today.addOutputs(t)
	path := testenv.Root(t, "testdata", "release", "surface.txt")
	released, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(released)) {
		if line = strings.TrimSpace(line); !today[line] {
			t.Errorf("the release had this, and it is gone: %s", line)
		}
	}
	if *release && !t.Failed() {
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(today)), "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+) {2,}[A-Z]`)
	flagInHelp    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[a-z-]+)( \S)?.*?(?:repeatable: (.*))?$`)
)

func (s surface) addCommands(t *testing.T) {
	t.Setenv("COLUMNS", "1000") // a line for each flag
	for _, command := range commandInHelp.FindAllStringSubmatch(string(run(t, "--help")), -1) {
		s["command "+command[1]] = true
		for _, found := range flagInHelp.FindAllStringSubmatch(string(run(t, command[1], "--help")), -1) {
			name := "flag " + command[1] + " " + found[2]
			if found[3] != "" {
				name += " VALUE"
			}
			if s[name] = true; found[1] != "" {
				s["flag "+command[1]+" "+found[1]] = true
			}
			for key := range strings.FieldsSeq(strings.ReplaceAll(found[4], ",", " ")) {
				s["setting "+found[2]+" "+key] = true
			}
		}
	}
}

func decodeJSON(t *testing.T, data []byte) (value any) {
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// addJobKeys walks a JSON Schema. A key that a job may leave out must stay so.
func (s surface) addJobKeys(path string, node any) {
	schema, _ := node.(map[string]any)
	properties, _ := schema["properties"].(map[string]any)
	required, _ := schema["required"].([]any)
	if path == "job.steps.*" && len(required) > 0 { // the key that names its input tells the kind of step
		path += fmt.Sprintf("(%s)", required[0])
	}
	for key, inner := range properties {
		name := fmt.Sprintf("key %s.%s %v", path, key, inner.(map[string]any)["type"])
		if s[name] = true; !slices.Contains(required, any(key)) {
			s[name+" optional"] = true
		}
		s.addJobKeys(path+"."+key, inner)
	}
	choices, _ := schema["anyOf"].([]any)
	for _, choice := range choices {
		s.addJobKeys(path, choice)
	}
	definitions, _ := schema["$defs"].(map[string]any)
	for name, inner := range definitions {
		s.addJobKeys(name, inner)
	}
	for key, suffix := range map[string]string{"items": "[]", "additionalProperties": ".*"} {
		if inner, ok := schema[key].(map[string]any); ok {
			s.addJobKeys(path+suffix, inner)
		}
	}
}

// addOutputs runs each command in each of its shapes.
func (s surface) addOutputs(t *testing.T) {
	flights, stored := testenv.Root(t, "examples", "flights", "flights.csv.gz"), filepath.Join(t.TempDir(), "cube")
	sides := []string{flights, "--dims", "origin,departure", "--test", "date = '2013-02-08'", "--control", "date = '2013-02-01'"}
	series := []string{"outliers", flights, "--dims", "origin", "--metric", "sum(cancelled)", "--time", "date", "--at", "2013-02-08"}
	const ratio = "sum(cancelled)/sum(flights)"
	job := func(name string) string { return testenv.Root(t, "examples", "jobs", name+".yaml") }
	for _, shape := range [][]string{
		slices.Concat([]string{"explain-sum", "explain", "--metric", "sum(cancelled)", "--output", stored}, sides),
		slices.Concat([]string{"explain-ratio", "explain", "--metric", ratio}, sides),
		slices.Concat([]string{"explain-median", "explain", "--metric", "median(cancelled)"}, sides),
		slices.Concat([]string{"explain-entity", "explain", "--metric", "sum(cancelled)", "--entity", "dest"}, sides),
		slices.Concat([]string{"plan", "explain", "--metric", ratio, "--plan"}, sides),
		slices.Concat([]string{"causes-sum", "causes", "--metric", "sum(cancelled)", "--method", "cascade"}, sides),
		slices.Concat([]string{"causes-ratio", "causes", "--metric", ratio, "--dims", "carrier"}, sides),
		slices.Concat([]string{"diff", "diff", "--min-ratio", "0"}, sides),
		slices.Concat([]string{"outliers"}, series),
		slices.Concat([]string{"trend-change"}, series, []string{"--trend-change"}),
		{"itemsets", "itemsets", flights, "--dims", "origin"},
		{"monitor", "monitor", job("monitor"), "--param", "state=" + filepath.Join(t.TempDir(), "state"), "--date", "2013-02-08"},
		{"view", "view", stored},
		{"sql", "sql", "SELECT 1 AS x"},
		{"models", "models"},
		{"model", "models", "causal_impact"},
		{"correlation", "run", job("correlation")},
		{"experiment", "run", job("experiment")},
		{"pseudo-labels", "run", job("pseudo-labels")},
	} {
		s.addFields("field "+shape[0]+" ", decodeJSON(t, run(t, append(shape[1:], "--format", "json")...)))
	}
}

func (s surface) addFields(path string, node any) {
	switch value := node.(type) {
	case []any:
		for _, element := range value {
			s.addFields(path+"[]", element)
		}
	case map[string]any:
		for key, inner := range value {
			if s[path+"."+key] = true; key != "region" { // a region's keys are the user's columns
				s.addFields(path+"."+key, inner)
			}
		}
	}
}
