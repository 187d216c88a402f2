//go:build cgo && unix

package cli_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
)

// expect monitors a day with --fail-on-alert, and checks the exit status and a text of the output.
func (s shop) expect(day, status int, text string) {
	s.Helper()
	var said bytes.Buffer
	args := []string{"monitor", filepath.Join(s.folder, "job.yaml"), "--date", january(day), "--fail-on-alert"}
	if got := cli.Run(s.Context(), args, nil, &said, &said); got != status || !strings.Contains(said.String(), text) {
		s.Errorf("day %d ends with %d, and should with %d and %q:\n%s", day, got, status, text, &said)
	}
}

func TestAnIncidentInLateRowsSetsTheStatus(t *testing.T) {
	for name, c := range map[string]struct {
		extra, status int
		text          string
	}{
		"with an incident": {-80, 3, "2024-01-21: In store=a, sum(sales) was"},
		"without one":      {0, 0, "Days monitored: 1. Incidents: 0"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t, "")
			s.sell(1, 20, nil)
			s.expect(21, 3, "There are no rows at all")
			s.sell(1, 23, map[int]int{21: c.extra})
			s.expect(22, c.status, c.text)
			s.expect(23, 0, "Days monitored: 1.")
		})
	}
}

func TestAClosedPipeStopsOnlyThePrinting(t *testing.T) {
	s := newShop(t, "")
	s.sell(1, 21, map[int]int{21: 200})
	reader, writer, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal(err)
	}
	defer func() { _ = writer.Close() }()
	page := filepath.Join(s.folder, "page.html")
	status := cli.Run(t.Context(), s.args(21, 21, "--fail-on-alert", "--report", page), nil, writer, io.Discard)
	if _, err := os.Stat(page); status != 3 || err != nil {
		t.Errorf("the status is %d, and the report: %v", status, err)
	}
}

func TestAMonitorTellsOfMissingDataAndOfItsEnd(t *testing.T) {
	messages := newInbox(t, "SHOP_URL")
	s := newShop(t, "notify: [{url_env: SHOP_URL}]")
	text, err := os.ReadFile(filepath.Join(s.folder, "sales.csv"))
	if err != nil {
		t.Fatal(err)
	}
	before, after, _ := strings.Cut(string(text), january(21)+",a,")
	s.write("sales.csv", before+january(21)+",a,"+after[strings.Index(after, "\n"):])
	s.expect(21, 3, "Incidents: 1, of which new: 1. Alerts: 1, of which new: 1.\n- 2024-01-21: Data is missing: store=a")
	s.expect(22, 0, "Incidents: 0")
	if len(messages.bodies) != 2 || !strings.Contains(messages.bodies[1], "has values again") {
		t.Errorf("the messages are %q", messages.bodies)
	}
}
