//go:build integration

package integration

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

type message struct {
	ID, Event string
	Incidents []struct {
		ID, Metric string
		Region     map[string]string
		Signals    struct{ Actual float64 }
	}
}

// TestHourlyMonitorOnPostgres lets orders arrive hour by hour, and runs the monitor twice after each hour.
func TestHourlyMonitorOnPostgres(t *testing.T) {
	d := startPostgres(t)
	posted := make(chan message, 100)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var m message
		if err := json.NewDecoder(r.Body).Decode(&m); err != nil {
			t.Error(err)
		}
		posted <- m
	}))
	defer receiver.Close()
	t.Setenv("ALERT_URL", receiver.URL)
	job := testenv.File(t, "job.yaml", `version: 1
cubes:
  orders: {source: "`+d.url()+`", table: orders, dimensions: [country, device]}
monitor:
  cube: orders
  state: state
  time: placed
  grain: hour
  zone: Europe/Berlin
  metrics:
    revenue: sum(amount)
    failures: sum(failed::int) / count(*)
  alert: [q_value <= 0.001] # the default allows a false alarm in one hour of twenty
  notify:
    - {url_env: ALERT_URL, format: json}
`)

	// In the bad hour, 40% of the payments by phone in France fail, and else 3%. The window holds the night when the clocks go forward.
	const perHour = 600
	bad := time.Date(2026, 4, 2, 12, 0, 0, 0, time.UTC)
	d.exec(t, `CREATE TYPE device AS ENUM ('phone', 'desk');
CREATE TABLE orders (id uuid DEFAULT gen_random_uuid(), placed timestamptz, country text, device device, amount numeric(8, 2), failed boolean, basket jsonb DEFAULT '[]');
CREATE INDEX ON orders (placed)`)
	insert := func(from time.Time, hours int) {
		d.exec(t, fmt.Sprintf(`SELECT setseed(%d / 24.0);
INSERT INTO orders (placed, country, device, amount, failed)
SELECT placed, country, device, 10 + 40 * random(), random() < CASE WHEN country = 'FR' AND device = 'phone' AND placed >= '%s' AND placed < '%[2]s'::timestamptz + '1 hour' THEN 0.4 ELSE 0.03 END
FROM (SELECT '%s'::timestamptz + (i + random() * 0.99) * interval '1 hour' / %d AS placed, (ARRAY['DE', 'FR', 'IT'])[1 + floor(3 * random())] AS country,
  (enum_range(NULL::device))[1 + floor(2 * random())] AS device FROM generate_series(0, %d - 1) i) drawn`,
			from.Hour(), bad.Format(time.RFC3339), from.Format(time.RFC3339), perHour, hours*perHour))
	}
	const history = 20 * 24
	insert(bad.Add(-(history+2)*time.Hour), history)

	messages := map[int]message{}
	for hour := -2; hour <= 2; hour++ {
		begin := bad.Add(time.Duration(hour) * time.Hour)
		insert(begin, 1)
		queries, rows := d.sent(t, "orders", func() {
			for range 2 {
				start(t, "monitor", job, "--date="+begin.Format(time.RFC3339)).expect(t, 0, "")
			}
		})
		if strings.Contains(queries, "basket") || hour > -2 && (rows != perHour || strings.Contains(queries, `"id"`)) {
			t.Errorf("for hour %d the server sent %d rows, where %d are new:\n%s", hour, rows, perHour, queries)
		}
		if len(posted) > 0 {
			messages[hour] = <-posted
		}
		if len(posted) > 0 {
			t.Fatalf("hour %d posted a second message: %+v", hour, <-posted)
		}
	}

	opened, ended := messages[0], messages[1]
	if len(messages) != 2 || opened.Event != "opened" || ended.Event != "ended" || len(opened.Incidents) != 1 || len(ended.Incidents) != 1 {
		t.Fatalf("want one incident that opens in hour 0 and ends in hour 1, got %+v", messages)
	}
	incident := opened.Incidents[0]
	rate := d.exec(t, fmt.Sprintf("SELECT round(avg(failed::int), 6) FROM orders WHERE country = 'FR' AND device = 'phone' AND placed >= '%s' AND placed < '%[1]s'::timestamptz + '1 hour'", bad.Format(time.RFC3339)))
	if got, want := fmt.Sprintf("%s %v %.6f", incident.Metric, incident.Region, incident.Signals.Actual), "failures map[country:FR device:phone] "+rate; got != want {
		t.Errorf("the incident is %s, want %s", got, want)
	}
	if ended.Incidents[0].ID != incident.ID || ended.ID == opened.ID {
		t.Errorf("the end must be another message about the same incident: %+v", messages)
	}
}
