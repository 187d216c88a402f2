//go:build cgo && unix

package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// writtenOn runs a day, and counts the state's files that it writes, and their bytes.
func (s shop) writtenOn(day int) (files, bytes int) {
	before := s.files()
	run(s.T, s.args(day, day)...)
	for name, content := range s.files() {
		if was, known := before[name]; !known || was != content {
			files, bytes = files+1, bytes+len(content)
		}
	}
	return files, bytes
}

func TestTenTimesTheHistoryAddsNothingToAPeriod(t *testing.T) {
	t.Parallel()
	short, long := newShop(t, "keep: 1"), newShop(t, "keep: 1")
	short.sell(1, 51, nil)
	long.sell(1, 51, nil)
	run(t, short.args(49, 50)...)
	run(t, long.args(31, 50)...)
	files, bytes := short.writtenOn(51)
	const slack = 1.02        // the figures differ, and so does their length
	const precedents = 2 * 14 // the days of January with which the next two weeks will be compared, at most
	moreFiles, moreBytes := long.writtenOn(51)
	if moreFiles > files || float64(moreBytes) > slack*float64(bytes) || len(long.files()) > len(short.files())+precedents {
		t.Errorf("it writes %d bytes in %d of %d files, against %d in %d of %d", moreBytes, moreFiles, len(long.files()), bytes, files, len(short.files()))
	}
}

// The old files are removed, so a run that opened one would fail.
func TestPeriodReadsNoneOfTheOlderHistoryThatIsKept(t *testing.T) {
	t.Parallel()
	s := newShop(t, "keep: 1000")
	s.sell(1, 131, map[int]int{21: 500, 131: 500})
	run(t, s.args(20, 22)...)
	run(t, s.args(130, 130)...)
	old, _ := filepath.Glob(filepath.Join(s.folder, "state", "*", "2024-01-*"))
	for _, folder := range old {
		if err := os.RemoveAll(folder); err != nil {
			t.Fatal(err)
		}
	}
	page := filepath.Join(s.folder, "page.html")
	run(t, s.args(131, 131, "--report", page)...)
	if len(old) < 17+3 || !strings.Contains(s.history(), "day=2024-01-21,store=a") {
		t.Errorf("%d folders were removed, and the history is\n%s", len(old), s.history())
	}
	for _, piece := range []string{"2 incidents from 2024-01-20 to 2024-05-10; 1 still open.", "<title>2024-01-21: ", "<title>2024-05-10: "} {
		if !strings.Contains(readText(t, page), piece) {
			t.Errorf("the report lacks %q", piece)
		}
	}
}
