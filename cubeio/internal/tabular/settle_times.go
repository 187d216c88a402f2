package tabular

import (
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

// clocks is what a survey has seen of a column's times of day.
type clocks struct {
	pastMidnight   bool
	zoned, unzoned bool
	moved          bool // some zone may be other than UTC
	unabbreviated  bool // some time has a zone in another form, or none
	abbreviations  map[string]bool
}

func (c *clocks) observeClock(k clock) {
	c.pastMidnight = c.pastMidnight || k.sinceMidnight != 0
	c.zoned = c.zoned || k.zoned
	c.unzoned = c.unzoned || !k.zoned
	c.moved = c.moved || k.offset != 0 || k.location != nil || k.abbreviation != ""
	c.unabbreviated = c.unabbreviated || k.abbreviation == ""
	if k.abbreviation == "" || c.abbreviations[k.abbreviation] {
		return
	}
	if c.abbreviations == nil {
		c.abbreviations = map[string]bool{}
	}
	c.abbreviations[strings.Clone(k.abbreviation)] = true
}

// settleClock decides whether a column's dates are days, instants, or times on a clock without a zone.
func (t *table) settleClock(c *column, asked string, r reading, first place) reading {
	if !c.pastMidnight && asked != AsTime {
		if c.moved {
			t.notef("column %q holds only midnights on its own clock, which are read as dates; --types %s keeps the times",
				c.name, typeFlag(c.name, AsTime))
		}
		return r
	}
	r.kind = cube.KindTimestamp
	offsets, settled := offsetsOf(c.abbreviations)
	switch {
	case !settled && len(c.abbreviations) == 1 && !c.unabbreviated:
		t.notef("column %q: the zone's abbreviation, as at %s, is unknown or has several meanings, so times are read as "+
			"they are written; days are those of that clock if --zone is left out", c.name, first)
		return r
	case !settled:
		t.warnf("column %q has several time zones, and the abbreviation of one is unknown or has several meanings; "+
			"all its times are read as they are written, without their zones", c.name)
		return r
	case c.moved:
		t.notef("column %q: times with an offset, as at %s, are moved to UTC; days are those of UTC unless --zone "+
			"names another, such as Europe/Paris", c.name, first)
	}
	if c.zoned && c.unzoned {
		t.warnf("column %q has times with and without an offset; those without are taken as UTC", c.name)
	}
	r.zoned, r.offsets = c.zoned, offsets
	return r
}

// time returns what a cell of a column of dates or times stands for, in UTC.
func (r reading) time(cell string) time.Time {
	d := scanDate(cell)
	if !r.zoned {
		d.zone = zone{}
	}
	return d.time(r.order).Add(-r.offsets[d.abbreviation])
}
