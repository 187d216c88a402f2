package holidays

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rickar/cal/v2"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// customary has the days that we keep and the peer does not: those of banks, of the federal government or of regions.
var customary = map[string][]string{
	"BR": {"Carnaval", "Corpus Christi"},
	"CA": {
		"Easter Monday", "Victoria Day", "Canada Day", "Civic/Provincial Day", "Thanksgiving Day", "Remembrance Day",
		"National Day for Truth and Reconciliation", "Boxing Day",
	},
	"CH": {
		"Berchtoldstag", "Heilige Drei Könige", "Josefstag", "Karfreitag", "Ostermontag", "Tag der Arbeit",
		"Pfingstmontag", "Fronleichnam", "Mariä Himmelfahrt", "Mariä Empfängnis", "Zweiter Weihnachtsfeiertag",
	},
	"DK": {"Grundlovsdag"},
	"IS": {"Aðfangadagur", "Gamlársdagur"},
	"NL": {"Bevrijdingsdag"},
	"SE": {"Midsommarafton", "Julafton", "Nyårsafton"},
}

func date(t *testing.T, text string) time.Time {
	t.Helper()
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		t.Fatal(err)
	}
	return day
}

// Weekends are left out, since calendars differ on whether to list Easter Sunday, or a holiday that was moved.
func TestWeekdaysAgreeWithThePeer(t *testing.T) {
	peer, err := os.ReadFile("testdata/peer.txt")
	if err != nil {
		t.Fatal(err)
	}
	compared := map[string]bool{}
	for _, line := range strings.Split(strings.TrimSpace(string(peer)), "\n")[1:] {
		fields := strings.Fields(line)
		code, year := fields[0], fields[1]
		compared[code] = true
		calendar, err := Load(t.Context(), code)
		if err != nil {
			t.Fatal(err)
		}
		ours := calendar.Between(date(t, year+"-01-01"), date(t, year+"-12-31"))
		for _, monthAndDay := range fields[2:] {
			day := year + "-" + monthAndDay
			if ours[day] == "" {
				t.Errorf("%s lacks %s", code, day)
			}
			delete(ours, day)
		}
		for day, name := range ours {
			if !cal.IsWeekend(date(t, day)) && !slices.Contains(customary[code], name) {
				t.Errorf("%s has %s on %s, and the peer does not", code, name, day)
			}
		}
	}
	if codes := slices.Sorted(maps.Keys(compared)); !slices.Equal(codes, offered()) {
		t.Errorf("compared %v, but offer %v", codes, offered())
	}
}

func TestFlawedCalendarsAreRefusedWithTheCure(t *testing.T) {
	for _, code := range []string{"AR", "BJ", "KE", "RU", "th", "UA"} {
		_, err := Load(t.Context(), code)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "name a file of dates") {
			t.Errorf("%s gives %v", code, err)
		}
		calendar, err := LoadEvenIfFlawed(t.Context(), code)
		newYear := date(t, "2021-01-01")
		if err != nil || calendar.Flaw() == nil || len(calendar.Between(newYear, newYear)) != 1 {
			t.Errorf("a running monitor of %s gets %v, with the flaw %v", code, err, calendar.Flaw())
		}
	}
}
