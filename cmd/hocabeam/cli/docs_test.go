//go:build cgo

package cli_test

import (
	"cmp"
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
	// example is a command with its output, or a file whose first line is a comment with its name.
	example   = regexp.MustCompile("(?s)```console\n(\\$ hocabeam (?:[^\n]*\\\\\n)*[^\n]*\n)(.*?)```|```yaml\n# ([\\w-]+\\.yaml)\n(.*?)```")
	localLink = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\w -]`)
)

func manualPages(t *testing.T) []string {
	pages, _ := filepath.Glob(testenv.Root(t, "docs", "*.md"))
	top, _ := filepath.Glob(testenv.Root(t, "*.md"))
	return append(pages, top...)
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// TestDocs runs each page's examples in order, as on a terminal of 80 columns, in a folder that
// holds flights.csv and the repository's examples. The tutorial starts with an empty one.
func TestDocs(t *testing.T) {
	t.Setenv("COLUMNS", "80")
	examples, count := testenv.Root(t, "examples"), 0
	for _, page := range manualPages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			if t.Chdir(t.TempDir()); filepath.Base(page) != "tutorial.md" {
				run(t, "example")
				if err := os.CopyFS("examples", os.DirFS(examples)); err != nil {
					t.Fatal(err)
				}
			}
			current := example.ReplaceAllStringFunc(readText(t, page), func(block string) string {
				count++
				return runExample(t, block)
			})
			if *update {
				if err := os.WriteFile(page, []byte(current), 0o600); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
	if count == 0 {
		t.Error("no example was found")
	}
}

// runExample saves a file or runs a command, and returns the block as it should be.
func runExample(t *testing.T, block string) string {
	parts := example.FindStringSubmatch(block)
	command, shown, file, content := parts[1], parts[2], parts[3], parts[4]
	if file != "" {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return block
	}
	output := string(run(t, shellWords(strings.TrimSpace(strings.ReplaceAll(command, "\\\n", "")))[2:]...))
	if output != shown && !*update {
		t.Errorf("%sprints\n%s", command, output)
	}
	return "```console\n" + command + output + "```"
}

func TestReadmeRunsFromACloneWhatItShows(t *testing.T) {
	readme := readText(t, testenv.Root(t, "README.md"))
	shown := strings.Fields(strings.ReplaceAll(example.FindStringSubmatch(readme)[1], "\\\n", ""))
	if want := "\ngo run ./cmd/hocabeam " + strings.Join(shown[2:], " ") + "\n"; !strings.Contains(readme, want) {
		t.Errorf("the README lacks%s", want)
	}
}

func TestDocsLinkToPagesAndHeadingsThatExist(t *testing.T) {
	for _, page := range manualPages(t) {
		for _, link := range localLink.FindAllStringSubmatch(readText(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !slices.Contains(anchors(readText(t, target)), link[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	for _, found := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return names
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
