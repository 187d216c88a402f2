package notify

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"
)

func messageOf(summaries ...string) Message {
	m := Message{ID: "0123", Title: "orders: news"}
	for _, summary := range summaries {
		m.Incidents = append(m.Incidents, Incident{Summary: summary})
	}
	return m
}

// texts returns a message's body in a format, and each text in it with the type of the object that holds it.
func texts(t *testing.T, format string, m Message) (body []byte, found [][2]string) {
	t.Helper()
	body, err := Target{Format: format}.Body(m)
	var tree any
	if err != nil || json.Unmarshal(body, &tree) != nil {
		t.Fatalf("%s: %v", body, err)
	}
	for queue := []any{tree}; len(queue) > 0; queue = queue[1:] {
		switch node := queue[0].(type) {
		case []any:
			queue = append(queue, node...)
		case map[string]any:
			if text, ok := node["text"].(string); ok && text != m.Title {
				found = append(found, [2]string{fmt.Sprint(node["type"]), text})
			}
			for _, child := range node {
				queue = append(queue, child)
			}
		}
	}
	return body, found
}

func TestValuesStayText(t *testing.T) {
	pieces := []string{
		"<!channel>", "<@U024BE7LH>", "<https://example.com|here>", "@here", "#general", "https://example.com/a", "www.example.com", "a@example.com", "mailto:a",
		"<at>Ann</at>", "&lt;at&gt;", "[here](example.com)", "{{DATE(2017-02-14T06:08:00Z)}}", "\n# heading", "\r", "\u202e", "\u2028", "{", "<", "@", ".", "x", "\xff",
	}
	active := regexp.MustCompile(`<[!@#/\w]|[@#]\w|://|\w[.:][a-z]|[\n\r\x{202e}\x{2028}]`)
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		value := pieces[r.IntN(len(pieces))] + pieces[r.IntN(len(pieces))] + pieces[r.IntN(len(pieces))]
		for format, plain := range map[string]string{"slack": "plain_text", "teams": "TextRun"} {
			_, found := texts(t, format, messageOf(value))
			if len(found) != 2 {
				t.Fatalf("%s has %q, and not the incident and the footer", format, found)
			}
			for _, text := range found {
				if text[0] != plain || active.MatchString(text[1]) || format == "teams" && (strings.Contains(text[1], "&lt;") || strings.Contains(text[1], "{{")) {
					t.Fatalf("%s makes %q of %q", format, text, value)
				}
			}
		}
	}
	if body, _ := texts(t, "slack", messageOf("R&D fell to -1.5 at 14:00.")); !strings.Contains(string(body), "R&amp;D fell to -1.5 at 14:00.") {
		t.Errorf("an ordinary sentence becomes %s", body)
	}
}

func TestLargeMessagesFitTheServices(t *testing.T) {
	for _, summary := range []string{"short", strings.Repeat("&", 5000), strings.Repeat("\"語", 5000)} {
		m := messageOf(strings.Split(strings.Repeat(summary+"|", 199)+summary, "|")...)
		for format, mostBytes := range map[string]int{"slack": 13_000, "teams": 28_000} {
			body, found := texts(t, format, m)
			shown := len(found) - 1
			if len(body) > mostBytes || shown < 1 || shown+2 > 50 || !strings.Contains(string(body), fmt.Sprintf("no room for %d more incidents", 200-shown)) {
				t.Errorf("%s has %d incidents in %d bytes: %.200s", format, shown, len(body), body)
			}
			for _, text := range found {
				if utf8.RuneCountInString(text[1]) > 3000 {
					t.Errorf("%s has a text of %d characters", format, utf8.RuneCountInString(text[1]))
				}
			}
		}
		if body, _ := texts(t, "json", m); strings.Count(string(body), `"summary"`) != 200 {
			t.Error("json does not have all the incidents")
		}
	}
}

const secret = "/services/hush_hush"

// post sends a message to a server that answers each try with a handler, and counts the tries.
func post(t *testing.T, answer func(try int32, w http.ResponseWriter, r *http.Request)) (*Failure, int32) {
	var tries atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); r.Method != http.MethodPost || r.Header.Get("Idempotency-Key") != "0123" || !json.Valid(body) {
			t.Errorf("got %s with %v and %s", r.Method, r.Header, body)
		}
		answer(tries.Add(1), w, r)
	}))
	defer server.Close()
	t.Setenv("HOOK", server.URL+secret)
	_, failure := (&Sender{Target: Target{"HOOK", "json"}}).Send(t.Context(), messageOf("x"))
	return failure, tries.Load()
}

func TestSendWaitsAsLongAsItIsAsked(t *testing.T) {
	for _, status := range []int{http.StatusTooManyRequests, http.StatusBadGateway} {
		var first time.Time
		failure, tries := post(t, func(try int32, w http.ResponseWriter, _ *http.Request) {
			if try == 1 {
				first = time.Now()
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(status)
			} else if time.Since(first) < time.Second {
				t.Errorf("the second try after a %d came too soon", status)
			}
		})
		if failure != nil || tries != 2 {
			t.Errorf("%d gives %v after %d tries", status, failure, tries)
		}
	}
}

func TestALongWaitIsLeftToALaterRun(t *testing.T) {
	inAnHour := time.Now().Add(time.Hour).UTC()
	waits := map[string]time.Duration{
		"3600":                           time.Hour,
		inAnHour.Format(http.TimeFormat): time.Hour,
		inAnHour.Format(time.ANSIC):      time.Hour,
		"99999999999999999999":           24 * time.Hour,
	}
	for _, status := range []int{429, 500, 501, 502, 503, 504, 529} {
		for header, want := range waits {
			failure, tries := post(t, func(_ int32, w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Retry-After", header)
				w.WriteHeader(status)
			})
			if failure == nil || tries != 1 || time.Until(failure.NotBefore).Round(10*time.Minute) != want {
				t.Errorf("%d with Retry-After: %s gives %+v after %d tries", status, header, failure, tries)
			}
		}
	}
}

func TestOnlyAWellFormedWaitWithAPassingFailureCounts(t *testing.T) {
	for _, c := range []struct {
		status int
		header string
	}{{500, ""}, {500, "soon"}, {500, "-5"}, {404, "3600"}, {202, "3600"}} {
		response := &http.Response{StatusCode: c.status, Header: http.Header{"Retry-After": {c.header}}}
		if wait, asked := askedWait(response); asked {
			t.Errorf("%+v asks for %v", c, wait)
		}
	}
}

func TestAcceptedByTeamsIsNotCalledDelivered(t *testing.T) {
	for _, c := range []struct {
		format string
		status int
		doubt  bool
	}{{"teams", 202, true}, {"teams", 200, false}, {"json", 202, false}} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
		}))
		t.Cleanup(server.Close)
		t.Setenv("HOOK", server.URL)
		sender, message := &Sender{Target: Target{"HOOK", c.format}}, messageOf("x")
		receipt, failure := sender.Send(t.Context(), message)
		if failure != nil {
			t.Fatal(failure)
		}
		rest, sent := strings.CutPrefix(receipt, "Sent to HOOK: orders: news.")
		if !sent || strings.Contains(rest, "not a delivery") != c.doubt {
			t.Errorf("%+v gives %q", c, receipt)
		}
	}
}

func TestFailuresAreNamedWithoutTheURL(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
		tries      int32
	}{
		{404, "no_service", "the server answered 404 Not Found (no_service)", 1},
		{404, "Cannot POST " + secret, "the server answered 404 Not Found", 1},
		{403, "hush_hush", "the server answered 403 Forbidden", 1},
		{302, "", "the server answered 302 Found, and redirects are not followed", 1},
		{503, "", "the server answered 503 Service Unavailable", 3},
		{200, "Microsoft Teams endpoint returned HTTP error 429 with ContextId 1", "the server answered 429 Too Many Requests", 3},
	} {
		failure, tries := post(t, func(_ int32, w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "0")
			w.Header().Set("Location", secret)
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		})
		if failure == nil || failure.Reason != c.want || tries != c.tries {
			t.Errorf("%+v: got %v after %d tries", c, failure, tries)
		}
	}
	failure, _ := post(t, func(int32, http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	if failure == nil || strings.Contains(failure.Reason, "hush") || strings.Contains(failure.Reason, "127.0.0.1") {
		t.Errorf("a dropped connection gives %v", failure)
	}
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	for address, want := range map[string]string{server.URL + secret: "certificate is not trusted", "hush_hush": "does not hold a URL", "http://%hush": "does not hold a URL", "": "is not set"} {
		t.Setenv("HOOK", address)
		if _, failure := (&Sender{Target: Target{"HOOK", "json"}}).Send(t.Context(), messageOf("x")); failure == nil || !strings.Contains(failure.Reason, want) || strings.Contains(failure.Reason, "hush") {
			t.Errorf("%q gives %v", address, failure)
		}
	}
	if _, err := Settle([]Target{{URLEnv: server.URL + secret}}); err == nil || strings.Contains(err.Error(), "hush") {
		t.Errorf("a URL in place of a variable gives %v", err)
	}
}
