//go:build cgo && unix

package cli_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

type posted struct {
	ID, Event, Period string
	Incidents         []struct {
		ID, Metric, Summary, Outcome string
		Region, Signals              map[string]any
	}
}

// inbox receives messages at the URL in an environment variable, which holds the word hush.
type inbox struct {
	sync.Mutex
	bodies []string
	// refusal, if set, is the status of every answer, and wait its Retry-After.
	refusal int
	wait    string
	tries   int
}

func newInbox(t *testing.T, variable string) *inbox {
	in := &inbox{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		in.Lock()
		defer in.Unlock()
		if in.tries++; in.refusal != 0 {
			w.Header().Set("Retry-After", in.wait)
			http.Error(w, "cannot post to "+r.URL.String(), in.refusal)
			return
		}
		in.bodies = append(in.bodies, string(body))
	}))
	t.Cleanup(server.Close)
	t.Setenv(variable, server.URL+"/hush?key=hush")
	return in
}

func (in *inbox) refuse(status int, wait string) {
	in.Lock()
	defer in.Unlock()
	in.refusal, in.wait = status, wait
}

// take returns what has come since it was last called.
func (in *inbox) take() (bodies []string, tries int) {
	in.Lock()
	defer in.Unlock()
	bodies, tries, in.bodies, in.tries = in.bodies, in.tries, nil, 0
	return bodies, tries
}

// expect takes the messages, which are written as in "opened 21 a; ended 23 a recovered".
func (in *inbox) expect(t *testing.T, want string) (messages []posted) {
	t.Helper()
	var got []string
	bodies, _ := in.take()
	for _, body := range bodies {
		var m posted
		if err := json.Unmarshal([]byte(body), &m); err != nil {
			t.Fatal(err)
		}
		text := m.Event + " " + m.Period[8:]
		for _, i := range m.Incidents {
			store, _ := i.Region["store"].(string)
			text = strings.Join(strings.Fields(text+" "+store+" "+i.Outcome), " ")
		}
		messages, got = append(messages, m), append(got, text)
	}
	if strings.Join(got, "; ") != want {
		t.Fatalf("got %q, want %q, in\n%s", got, want, strings.Join(bodies, "\n"))
	}
	return messages
}

const toHook = "notify: {url_env: HOOK}"

func (s shop) on(day int, flags ...string) []string {
	return s.monitor(append(flags, "--date", january(day))...)
}

func TestIncidentIsPostedOnceAndSoIsItsEnd(t *testing.T) {
	in, s := newInbox(t, "HOOK"), newShop(t, toHook)
	s.sell(1, 31, map[int]int{21: 500, 22: 400})
	for _, day := range []int{20, 21, 21, 22} {
		run(t, s.on(day)...)
	}
	run(t, s.on(22, "--refresh")...)
	opened := in.expect(t, "opened 21 a")[0]
	if i := opened.Incidents[0]; !strings.HasPrefix(i.Summary, "In store=a, sum(sales) was ") || i.Metric != "sum(sales)" || i.Signals["actual"].(float64) < 595 {
		t.Errorf("got %+v", i)
	}
	s.sell(1, 24, map[int]int{21: 500, 22: 400})
	run(t, s.monitor()...) // it catches up
	if ended := in.expect(t, "ended 23 a recovered")[0]; ended.Incidents[0].ID != opened.Incidents[0].ID || ended.ID == opened.ID {
		t.Errorf("the end is %+v, and the start %+v", ended, opened)
	}
	run(t, s.on(21, "--refresh")...)
	run(t, s.args(20, 24, "--notify")...)
	in.expect(t, "")
}

func TestBackfillPostsOnlyIfAskedAndAShiftDoesNotPassForARecovery(t *testing.T) {
	in, s := newInbox(t, "HOOK"), newShop(t, toHook)
	s.sell(1, 31, map[int]int{21: 80, 22: 80, 23: 80, 24: 80, 25: 80})
	run(t, s.args(20, 25)...)
	run(t, s.on(21)...)
	in.expect(t, "")
	run(t, s.args(20, 25, "--notify")...)
	in.expect(t, "opened 21 a; ended 24 a new_level")
}

func TestIncidentNearTheThresholdIsPostedOnce(t *testing.T) {
	in, s := newInbox(t, "HOOK"), newShop(t, toHook+", alert: [q_value <= 0.05, effect >= 400]")
	s.sell(1, 31, map[int]int{21: 500, 22: 350, 23: 500})
	run(t, s.args(21, 24, "--notify")...)
	in.expect(t, "opened 21 a; ended 24 a recovered")
}

func TestRowsThatComeLateEndOneIncidentAndCanOpenAnother(t *testing.T) {
	in, s := newInbox(t, "HOOK"), newShop(t, toHook)
	s.sell(1, 19, nil)
	run(t, s.on(20)...)
	in.expect(t, "opened 20")
	s.sell(1, 21, map[int]int{20: 500})
	run(t, s.on(21)...)
	in.expect(t, "ended 20 recovered; opened 20 a; ended 21 a recovered")
}

func TestFailedDeliveryIsKeptAndTheURLStaysSecret(t *testing.T) {
	in, slack, teams := newInbox(t, "HOOK"), newInbox(t, "SLACK"), newInbox(t, "TEAMS")
	s := newShop(t, "notify: [{url_env: HOOK}, {url_env: SLACK, format: slack}, {url_env: TEAMS, format: teams}]")
	s.sell(1, 31, map[int]int{21: 500, 24: 500})
	page, said := filepath.Join(s.folder, "page.html"), ""
	expect := func(status int, text string, args ...string) {
		t.Helper()
		got, output := s.exit(args)
		if said += output + fmt.Sprint(s.files()); got != status || !strings.Contains(output, text) {
			t.Fatalf("got %d: %s", got, output)
		}
	}
	expect(0, `"text": "• In store=example, sum(sales) was 40`, s.monitor("--plan")...)
	in.refuse(http.StatusServiceUnavailable, "0")
	expect(1, "In store=a, sum(sales) was", s.on(21, "--fail-on-alert", "--report", page)...)
	for holds, chat := range map[string]*inbox{`"plain_text"`: slack, `"AdaptiveCard"`: teams} {
		if bodies, _ := chat.take(); len(bodies) != 1 || !strings.Contains(bodies[0], holds) || !strings.Contains(bodies[0], "In store=a") {
			t.Errorf("the other destination got %q", bodies)
		}
	}
	expect(1, "2 messages could not be delivered to the URL in HOOK: the server answered 503", s.on(22)...)
	in.refuse(0, "")
	expect(0, "Sent to HOOK", s.on(22)...)
	in.expect(t, "opened 21 a; ended 22 a recovered")
	if bodies, _ := slack.take(); len(bodies) != 1 {
		t.Errorf("the end went out as %q", bodies)
	}
	in.refuse(http.StatusTooManyRequests, "3600")
	expect(1, "429", s.on(24)...)
	expect(1, "asked not to be called before", s.on(24)...)
	if _, tries := in.take(); tries != 1 {
		t.Errorf("a server that asked for an hour's rest was called %d times", tries)
	}
	s.define("")
	expect(0, "notify no longer names HOOK", s.on(24)...)
	if said += readText(t, page); strings.Contains(said, "hush") || strings.Contains(said, "127.0.0.1") {
		t.Error("the URL is in the output, the state or the report")
	}
}

// The day ends one incident and opens another. The source holds only that day, so a chunk that a
// kill lost could not be read again.
func TestKillAtAnyWriteOfTheMonitorLosesNothing(t *testing.T) {
	in, start := newInbox(t, "HOOK"), newShop(t, "keep: 1, "+toHook)
	start.sell(1, 20, map[int]int{20: -90})
	run(t, start.args(19, 20, "--notify")...)
	in.expect(t, "opened 20 a")
	start.sell(21, 21, map[int]int{21: 500})
	copyOf := func() shop {
		s := shop{t, t.TempDir()}
		if err := os.CopyFS(s.folder, os.DirFS(start.folder)); err != nil {
			t.Fatal(err)
		}
		return s
	}
	clean := copyOf()
	run(t, clean.on(21)...)
	want, _ := in.take()
	repeats := 0
	for n := 1; ; n++ {
		s := copyOf()
		if !killedAt(t, n, s.on(21)...) {
			if n < 16 || len(want) != 2 || repeats == 0 {
				t.Errorf("%d writes were reached, with %d messages and %d repeats", n-1, len(want), repeats)
			}
			return
		}
		s.history() // it can be read in between, too
		if run(t, s.on(21)...); s.history() != clean.history() {
			t.Errorf("after a kill at write %d: got\n%s\nwant\n%s", n, s.history(), clean.history())
		}
		got, _ := in.take()
		if repeats += len(got) - len(want); len(got) > len(want)+1 || !slices.Equal(slices.Compact(got), want) {
			t.Errorf("after a kill at write %d the messages are\n%q\nwant\n%q", n, got, want)
		}
	}
}
