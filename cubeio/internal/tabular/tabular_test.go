package tabular

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

func readAll(w *window, separator byte) (rows [][]string, lines []int, err error) {
	for d := newDelimited(w, separator); ; {
		r, err := d.next()
		if errors.Is(err, io.EOF) {
			return rows, lines, nil
		}
		if err != nil {
			return nil, nil, err
		}
		rows, lines = append(rows, slices.Clone(r.cells)), append(lines, r.line)
	}
}

func chunked(text string, size int) *window {
	w := newWindow(strings.NewReader(text), "f")
	w.chunk = make([]byte, size)
	return w
}

func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringOf(rapid.SampledFrom([]rune("aé ,;\"\r\n")))
		want := rapid.SliceOfN(rapid.SliceOfN(cell, 2, 4), 1, 5).Draw(t, "rows")
		var text strings.Builder
		if err := csv.NewWriter(&text).WriteAll(want); err != nil {
			t.Fatal(err)
		}
		got, _, err := readAll(chunked(text.String(), rapid.IntRange(1, 9).Draw(t, "chunk")), ',')
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func TestBrokenDownloadIsNoEnd(t *testing.T) {
	source := io.MultiReader(strings.NewReader("a,b\n1,2\n"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := Read(t.Context(), "-", t.TempDir(), Options{Stdin: source}, nil); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

var logLayouts = []string{
	time.RFC3339, time.RubyDate, "02/Jan/2006:15:04:05 -0700", "[02/Jan/2006:15:04:05 -0700]", "20060102T150405Z0700",
	"Mon Jan 02 2006 15:04:05 GMT-0700 (Local Time)",
}

func TestReadsDatesThatTimeWrites(t *testing.T) {
	layouts := []string{time.RFC3339, time.RFC1123Z, "2006/1/2 15:04:05 -07:00", "02.01.2006 15:04:05 -0700", "January 2, 2006 3:04:05 PM -07:00"}
	layouts = append(layouts, logLayouts...)
	rapid.Check(t, func(t *rapid.T) {
		instant := time.Unix(rapid.Int64Range(-2e9, 4e9).Draw(t, "time"), 0).UTC()
		zone := time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "zone"))
		cell := instant.In(zone).Format(rapid.SampledFrom(layouts).Draw(t, "layout"))
		if got := scanDate(cell).time(dayFirst).Format(time.DateTime); got != instant.Format(time.DateTime) {
			t.Fatalf("%s is read as %s", cell, got)
		}
	})
}

// The place of a colon in a cell depends on the widths of all its fields, so every pair of forms is tried.
func TestReadsEveryDayWithEveryClock(t *testing.T) {
	days := []string{"02/Jan/06", "2/Jan/06", "02/Jan/2006", "02/01/06", "2/1/06", "02/01/2006", "02-Jan-06", "02Jan2006",
		"02.01.06", "2006-01-02", "2006/01/02", "Jan 2, 2006", "Mon Jan _2 2006", "Monday, 2 January 2006"}
	clocks := []string{" 15:04", " 3:04 PM", " 03:04pm", ", 15:04:05", ":15:04:05", " at 3:04\u202fPM", " @ 15:04:05.000",
		" - 15:04", " 03.04.05.000000 PM", "-15.04.05.000000", " 15:04 Uhr", " 15:04:05 -0700 MST"}
	rapid.Check(t, func(t *rapid.T) {
		want := time.Unix(60*rapid.Int64Range(0, 5e7).Draw(t, "minute"), 0).UTC()
		for _, day := range days {
			for _, clock := range clocks {
				cell := want.Format(day + clock)
				if d := scanDate(cell); d.orders&dayFirst == 0 || !d.time(dayFirst).Equal(want) {
					t.Fatalf("%s is read as %+v", cell, d)
				}
			}
		}
	})
}

// Go's copy of the IANA database names the zone, and knows the instant.
func TestAbbreviationsMeanWhatTheirZonesDo(t *testing.T) {
	for _, name := range strings.Fields(`America/Los_Angeles America/Denver America/Chicago America/New_York
		America/Halifax America/St_Johns America/Anchorage America/Adak Europe/London Europe/Lisbon Europe/Berlin
		Europe/Athens Europe/Moscow Asia/Jerusalem Asia/Karachi Asia/Jakarta Asia/Makassar Asia/Jayapura Asia/Hong_Kong
		Asia/Tokyo Asia/Seoul Africa/Lagos Africa/Maputo Africa/Johannesburg Africa/Nairobi Australia/Perth
		Australia/Adelaide Australia/Sydney Pacific/Auckland`) {
		location, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		seasons := []time.Time{time.Date(2024, 1, 15, 9, 0, 0, 0, location), time.Date(2024, 7, 15, 9, 0, 0, 0, location)}
		var c column
		for _, instant := range seasons {
			c.shapeOf(instant.Format(time.RFC1123))
		}
		offsets, _ := offsetsOf(c.abbreviations)
		for _, instant := range seasons {
			cell := instant.Format(time.RFC1123)
			if got := (reading{zoned: true, offsets: offsets}).time(cell); !got.Equal(instant) {
				t.Errorf("%s in %s is read as %s", cell, name, got)
			}
		}
	}
}

// FuzzSniffer checks that sniffing ends without a panic, and that where a buffer ends changes nothing.
func FuzzSniffer(f *testing.F) {
	for _, seed := range []string{"a,b\r\n1,\"2\r\n\"\"\"\r", "sep=;\nT\n\na;b\n1;2\n", "By,A\n\n,a,b\n\"x\" y,1,2", "[{\"a\":{\"b\":\"\\n\"}},\r\n{\"c\":[1]}]\n//"} {
		f.Add(seed, uint8(1))
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		separator := sniffSeparator(&window{text: text, limit: MaxLine}, 0, 0)
		read := func(size int) string {
			rows, lines, err := readAll(chunked(text, size), separator)
			if err != nil && !errors.Is(err, fault.ErrInput) {
				t.Fatal(err)
			}
			var top sample
			for i, row := range rows {
				if extent(row) > 0 {
					top = append(top, record{line: lines[i], cells: row, apart: i > 0 && extent(rows[i-1]) == 0})
				}
			}
			if len(top) > 0 {
				header, _ := top.mainTable(true)
				top.lacksHeader(header)
				top.sideBySide()
			}
			result := fmt.Sprint(top, err == nil)
			for source := (&objects{window: chunked(text, size)}); ; {
				line, err := source.next()
				if err != nil {
					return fmt.Sprint(result, errors.Is(err, io.EOF))
				}
				result += fmt.Sprint(line, source.keys, source.values)
			}
		}
		if whole, pieces := read(len(text)+1), read(int(size)+1); whole != pieces {
			t.Fatalf("whole: %q\nin pieces: %q", whole, pieces)
		}
	})
}

// FuzzCell holds numbers and dates against the standard library.
func FuzzCell(f *testing.F) {
	for _, seed := range []string{"-1.5e3", "($1,234.50)", "1 234,5 %", "2024-01-31 10:00:00.5", "Wed, 31 Jan 2024 1:05 PM +0100", "01/02/24",
		"10/May/2015:08:05:32 +0200", "Sun May 10 08:05:32 +0000 2015", "20150510T080532Z", "21/Nov/24 3:28 p.m. PST",
		"2024-11-21-15.28.00.000000", "2024-01-31T10:00+01:00[Europe/Paris]", "2024-01-31 10:00 Asia/Tokyo", "1,3,12"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if n, ok := scanNumber(cell); ok && n.shape != nonFinite {
			got, err := strconv.ParseFloat(string(n.appendTo(nil, n.likelyMark())), 64)
			if err != nil || math.IsInf(got, 0) {
				t.Fatalf("%q becomes %v: %v", cell, got, err)
			}
			if want, err := strconv.ParseFloat(cell, 64); err == nil && got != want || err != nil && n.plain {
				t.Fatalf("%q becomes %v, not %v: %v", cell, got, want, err)
			}
		}
		if cell != "" {
			new(column).shapeOf(cell)
		}
		for _, layout := range logLayouts {
			d := scanDate(cell)
			if want, err := time.Parse(layout, cell); err == nil && d.orders != 0 && !d.time(dayFirst).Equal(want) {
				t.Fatalf("%q becomes %v, not %v", cell, d.time(dayFirst), want)
			}
		}
	})
}
