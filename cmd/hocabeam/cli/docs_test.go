//go:build cgo

package cli_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var update = flag.Bool("update", false, "rewrite the output of the examples in the docs")

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(\\$ hocabeam (?:[^\n]*\\\\\n)*[^\n]*\n)(.*?)```")
	shellWord    = regexp.MustCompile(`"[^"]*"|[^\s\\]+`)
	localLink    = regexp.MustCompile(`\]\(([^):#]+)[^):]*\)`)
)

// TestDocs runs each console example from the root of the repository, and follows each link.
func TestDocs(t *testing.T) {
	t.Chdir(testenv.Root(t))
	pages, _ := filepath.Glob("docs/*.md")
	examples := 0
	for _, page := range append(pages, "README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		current := consoleBlock.ReplaceAllStringFunc(string(text), func(block string) string {
			parts := consoleBlock.FindStringSubmatch(block)
			args := shellWord.FindAllString(parts[1], -1)[2:]
			for i := range args {
				args[i] = strings.Trim(args[i], `"`)
			}
			examples++
			output := string(run(t, args...))
			if output != parts[2] && !*update {
				t.Errorf("%s: %sprints\n%s", page, parts[1], output)
			}
			return "```console\n" + parts[1] + output + "```"
		})
		if *update {
			if err := os.WriteFile(page, []byte(current), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		for _, link := range localLink.FindAllStringSubmatch(current, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
	if examples == 0 {
		t.Error("no example was found")
	}
}

func TestDiagramMatchesTheFolders(t *testing.T) {
	t.Chdir(testenv.Root(t))
	page, err := os.ReadFile("docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	drawn := []string{"internal/testkit"}
	for _, line := range regexp.MustCompile(`(?m)^    (?:  \| +)?([a-z/]+) {2,}\w`).FindAllStringSubmatch(string(page), -1) {
		drawn = append(drawn, line[1])
	}
	var folders []string
	for _, pattern := range []string{"*", "cmd/*", "pipeline/*", "internal/*"} {
		found, _ := filepath.Glob(pattern)
		folders = append(folders, found...)
	}
	notFloors := []string{"bench", "cmd", "deploy", "docs", "examples", "integration", "internal", "pipeline/internal", "testdata"}
	folders = slices.DeleteFunc(folders, func(path string) bool {
		sources, _ := filepath.Glob(path + "/*.go")
		grouped, _ := filepath.Glob(path + "/*/*.go")
		return len(sources)+len(grouped) == 0 || slices.Contains(notFloors, path) || strings.HasSuffix(path, "/testdata")
	})
	if slices.Sort(drawn); !slices.Equal(drawn, slices.Sorted(slices.Values(folders))) {
		t.Errorf("the diagram has %v, and the folders are %v", drawn, folders)
	}
}
