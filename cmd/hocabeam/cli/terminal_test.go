//go:build cgo

package cli_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func expectWithin80Columns(t *testing.T, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if runewidth.StringWidth(strings.TrimSuffix(line, "\n")) > 80 {
			t.Errorf("this line is too wide: %s", line)
		}
	}
}

var (
	helpHeading  = regexp.MustCompile(`(?m)^([A-Z][a-z ]+):$`)
	helpExamples = regexp.MustCompile(`(?s)\nExamples:\n.*?\n\n`)
)

func TestHelpIsGroupedWithTheQuestionFirst(t *testing.T) {
	for command, first := range map[string]string{"causes": "--metric", "explain": "--metric", "outliers": "--metric", "diff": "--test"} {
		help := string(run(t, command, "--help"))
		var headings []string
		for _, found := range helpHeading.FindAllStringSubmatch(help, -1) {
			headings = append(headings, found[1])
		}
		headings = slices.DeleteFunc(headings, func(heading string) bool { return heading == "How it is answered" })
		want := []string{"Usage", "Examples", "The question", "Which slices to search", "Which slices to list", "Output", "Reading the input", "Where it runs", "General"}
		if !slices.Equal(headings, want) || !strings.Contains(help, "The question:\n  "+first+" ") {
			t.Errorf("%s has the headings %q:\n%s", command, headings, help)
		}
	}
}

func TestHelpFitsTheTerminal(t *testing.T) {
	root := string(run(t, "--help"))
	expectWithin80Columns(t, root)
	for _, command := range commandInHelp.FindAllStringSubmatch(root, -1) {
		expectWithin80Columns(t, helpExamples.ReplaceAllString(string(run(t, command[1], "--help")), "\n"))
	}
}

// longNames has a product whose name is wider than the terminal, and sums in the billions.
func longNames(t *testing.T) string {
	text := "day,product,市場,twin,revenue\n"
	for i := range 240 {
		product := []string{"tea", strings.Repeat("Extra long name of a product ", 4), "Sparkling mineral water in glass"}[i%3]
		text += fmt.Sprintf("2024-01-%02d,%s,%s,twin of %s,%d\n", 1+i/12, product, []string{"東京都の中央卸売市場", "大阪"}[i/3%2], product, 1e9+i*i*7919%10007*1e5)
	}
	return testenv.File(t, "sales.csv", text)
}

func TestLongNamesLeaveTheNumbersOnTheScreen(t *testing.T) {
	file := longNames(t)
	sides := []string{file, "--metric", "sum(revenue)", "--test", "day = '2024-01-20'", "--control", "day = '2024-01-19'"}
	for _, args := range [][]string{
		slices.Concat([]string{"explain"}, sides),
		slices.Concat([]string{"explain", "--entity", "twin"}, sides),
		slices.Concat([]string{"causes", "--method", "cascade"}, sides),
		{"outliers", file, "--metric", "sum(revenue)", "--time", "day"},
		{"view", file, "--features", "product,twin,sum(revenue)"},
	} {
		t.Setenv("COLUMNS", "0")
		wide := string(run(t, args...))
		t.Setenv("COLUMNS", "80")
		narrow := string(run(t, args...))
		expectWithin80Columns(t, narrow)
		if strings.Contains(narrow, "No room for") {
			continue
		}
		for _, word := range strings.Fields(wide) {
			if !strings.Contains(narrow, word) {
				t.Errorf("%s has lost %q:\n%s", args[0], word, narrow)
			}
		}
	}
}

func TestNoteOnDimensionsIsShortAndWrapped(t *testing.T) {
	t.Setenv("COLUMNS", "80")
	text := "day,amount"
	for c := range 60 {
		text += fmt.Sprintf(",category_of_goods_%d,reading_of_sensor_%[1]d", c)
	}
	for i := range 12 {
		text += fmt.Sprintf("\n%d,1", i%2) + strings.Repeat(fmt.Sprintf(",v%d,%d.5", i%3, i), 60)
	}
	var plan, notes bytes.Buffer
	args := []string{"explain", testenv.File(t, "wide.csv", text), "--metric", "sum(amount)", "--test", "day = 1", "--max-degree", "1", "--plan"}
	if status := cli.Run(t.Context(), args, nil, &plan, &notes); status != 0 {
		t.Fatal(&notes)
	}
	expectWithin80Columns(t, notes.String())
	note := strings.Join(strings.Fields(notes.String()), " ")
	if strings.Count(notes.String(), "\n") > 4 || !strings.Contains(note, "category_of_goods_5 and 54 more;") || !strings.Contains(note, "--plan lists them") {
		t.Errorf("got\n%s", &notes)
	}
	if !strings.Contains(plan.String(), "category_of_goods_59") {
		t.Errorf("the plan lacks a dimension:\n%s", &plan)
	}
}
