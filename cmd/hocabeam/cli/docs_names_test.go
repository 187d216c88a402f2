//go:build cgo

package cli_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/job"
)

var (
	placeholder = regexp.MustCompile("@@|\\b(TODO|TBD|FIXME|XXX)\\b|```\\w+\n```")
	// ownCommand is a command line of hocabeam, or code that begins with a flag.
	ownCommand = regexp.MustCompile("(?m)(?:^|[`$] ?)hocabeam (?:[^\n`]*\\\\\n)*[^\n`]*|`--[^`]*`")
	flagName   = regexp.MustCompile(`(?:^|[\s` + "`" + `])(--[a-z][a-z-]*)[^_a-z-]`)
	snakeName  = regexp.MustCompile("`([a-z]+(?:_[a-z]+)+)[`:]")
	aboutKeys  = regexp.MustCompile(`(^|\s)([Kk]eys?|[Ss]ignals?|[Jj]obs?|JSON|[Mm]onitor)\b`)
	wholeJob   = regexp.MustCompile("(?s)```yaml\n((?:#[^\n]*\n)*version: 1\n.*?)```")
)

func TestDocsHaveNoPlaceholders(t *testing.T) {
	for _, page := range manualPages(t) {
		if found := placeholder.FindString(readText(t, page)); found != "" {
			t.Errorf("%s has %q", page, found)
		}
	}
}

func TestDocsNameFlagsThatExist(t *testing.T) {
	known := []string{"--version"}
	_, flags := flagsByCommand(t)
	for _, ofCommand := range flags {
		for _, flag := range ofCommand {
			known = append(known, flag[0])
		}
	}
	for _, page := range manualPages(t) {
		for _, command := range ownCommand.FindAllString(readText(t, page), -1) {
			for _, found := range flagName.FindAllStringSubmatch(command+" ", -1) {
				if !slices.Contains(known, found[1]) {
					t.Errorf("%s: there is no flag %s", page, found[1])
				}
			}
		}
	}
}

// A key, a signal or a field in the text must at least be a word of the source. Whole jobs must also load.
func TestDocsNameJobKeysThatExist(t *testing.T) {
	source := sourceText(t)
	for _, page := range manualPages(t) {
		text := readText(t, page)
		for paragraph := range strings.SplitSeq(text, "\n\n") {
			for _, found := range snakeName.FindAllStringSubmatch(paragraph, -1) {
				isExample := strings.Count(text, found[1]) > strings.Count(text, "`"+found[1])
				if aboutKeys.MatchString(paragraph) && !strings.Contains(source, found[1]) && !isExample {
					t.Errorf("%s: the program knows no %s", page, found[1])
				}
			}
		}
		if strings.Contains(text, "ram.Register(") { // its jobs need its model, and an integration test runs them
			continue
		}
		for _, found := range wholeJob.FindAllStringSubmatch(text, -1) {
			if _, err := job.Load(testenv.File(t, "job.yaml", found[1]), nil); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

func sourceText(t *testing.T) string {
	var source strings.Builder
	err := filepath.WalkDir(testenv.Root(t), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == ".cache" || entry.Name() == ".git" || entry.Name() == "testdata"):
			return fs.SkipDir
		case slices.Contains([]string{".go", ".py", ".yaml"}, filepath.Ext(path)) && !strings.HasSuffix(path, "_test.go"):
			text, err := os.ReadFile(path)
			source.Write(text)
			return err
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return source.String()
}
