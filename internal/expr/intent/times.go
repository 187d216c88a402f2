package intent

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

var (
	bareDate   = regexp.MustCompile(`^\d{4}-\d\d?-\d\d?$`)
	withOffset = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:UTC|GMT)?(?:([+-]\d\d):?(\d\d)?|Z|UTC)$`)
)

const utcLayout, utcOffset = "2006-01-02 15:04:05.999999-07:00", "+00:00"

// inUTC rewrites a time with an offset. Cast to a timestamp without a zone, which stands for UTC
// here, it would lose the offset and keep its clock.
func inUTC(text string) (string, bool) {
	parts := withOffset.FindStringSubmatch(text)
	if parts == nil {
		return "", false
	}
	for i, usual := range map[int]string{3: ":00", 4: "+00", 5: "00"} {
		if parts[i] == "" {
			parts[i] = usual
		}
	}
	t, err := time.Parse(time.RFC3339, parts[1]+"T"+parts[2]+parts[3]+parts[4]+":"+parts[5])
	return t.UTC().Format(utcLayout), err == nil
}

// honourOffsets compares instants with instants, even where the column is on a zone's clock. For
// times on that clock it spares the engine the conversion of every row, and lets it skip row groups.
func (p *pass) honourOffsets(c comparison) {
	original, onClock := p.Instants[c.column.Name]
	zoneless := slices.Contains(p.Zoneless, c.column.Name)
	if !onClock && zoneless {
		p.dropOffsets(c)
	}
	if !onClock || !c.alone {
		return
	}
	var instants []string
	offsets := 0
	for _, l := range c.literals {
		if utc, ok := inUTC(l.value); ok {
			instants, offsets = append(instants, utc), offsets+1
		} else if utc, ok := p.instantOf(l.value); ok && (bareDate.MatchString(l.value) || !strings.Contains(strings.ToUpper(p.between(l.first, l.last)), "DATE")) {
			instants = append(instants, utc)
		}
	}
	switch {
	case len(instants) == len(c.literals):
		p.replace(c.name, c.name, formula.QuoteName(original))
		for i, l := range c.literals {
			if zoneless {
				instants[i] = strings.TrimSuffix(instants[i], utcOffset)
			}
			p.replace(l.first, l.last, formula.QuoteText(instants[i]))
			p.settled = append(p.settled, l)
		}
	case offsets > 0:
		p.warnf("%s mixes times with and without an offset, and the offsets are not honoured on the clock of --zone; give each time an offset, or none",
			p.between(c.first, c.last))
	}
}

// dropOffsets writes each time with an offset as the clock of UTC shows it. To cast the column
// instead would keep the engine from skipping partitions.
func (p *pass) dropOffsets(c comparison) {
	for _, l := range c.literals {
		if utc, ok := inUTC(l.value); ok && c.alone {
			p.replace(l.first, l.last, formula.QuoteText(strings.TrimSuffix(utc, utcOffset)))
			p.settled = append(p.settled, l)
		}
	}
}

// instantOf reads a time on the zone's clock, unless that clock is put forward or back about then.
func (p *pass) instantOf(text string) (string, bool) {
	const near = 90 * time.Minute // clocks move by an hour at most
	for _, layout := range []string{time.DateOnly, time.DateTime, "2006-01-02 15:04"} {
		if t, err := time.ParseInLocation(layout, text, p.Zone); err == nil {
			_, before := t.Add(-near).Zone()
			_, after := t.Add(near).Zone()
			return t.UTC().Format(utcLayout), before == after
		}
	}
	return "", false
}

// honourOtherOffsets rewrites each time with an offset, unless it may be meant as text or as a date.
func (p *pass) honourOtherOffsets() {
	kept := map[int]bool{}
	for _, c := range p.comparisons() {
		for _, l := range c.literals {
			kept[l.first] = kept[l.first] || c.column.Kind != cube.KindTimestamp
		}
	}
	for _, l := range p.settled {
		for i := l.first; i <= l.last; i++ {
			kept[i] = true
		}
	}
	hasTimes := slices.ContainsFunc(p.tokens, func(t token) bool { return t.column != nil && t.column.Kind == cube.KindTimestamp })
	for i, t := range p.tokens {
		isDate := p.at(i-1).Is("DATE") || p.at(i+2).Is("DATE")
		compared := isComparator(p.at(i-1)) || isComparator(p.at(i+1)) || p.at(i-1).Is("BETWEEN", "AND", "(", ",") || isTimeType(p.at(i-1))
		if utc, ok := inUTC(t.Value); ok && t.IsString && hasTimes && compared && !kept[i] && !isDate {
			p.replace(i, i, formula.QuoteText(utc))
		}
	}
}

// doubtBareDates warns where a date is taken for its midnight, and the rest of that day falls on the other side.
func (p *pass) doubtBareDates(c comparison) error {
	last := c.literals[len(c.literals)-1]
	if c.operator == "<" || c.operator == ">=" || !bareDate.MatchString(last.value) || !c.alone {
		return nil
	}
	if timed, err := p.HasClock(c.column.Name); !timed {
		return err
	}
	name := p.tokens[c.name]
	day := name.Text + "::date"
	if !p.ShortCasts {
		day = "DATE(" + name.Text + ")"
	}
	p.warnf("in %s, the date means its midnight, as %s holds times of day; for whole days, write %s", p.between(c.first, c.last), name.Text,
		p.text[p.tokens[c.first].Start:name.Start]+day+p.text[name.End:p.tokens[c.last].End])
	return nil
}

// checkTimeZone looks at a column before AT TIME ZONE, which gives the clock of an instant, but the
// instant of a clock: the same words shift the two in opposite directions.
func (p *pass) checkTimeZone(i int) error {
	isShift := func(i int) bool {
		return p.at(i).Is("AT") && p.at(i+1).Is("TIME") && p.at(i+2).Is("ZONE") && p.at(i+3).IsString
	}
	if !isShift(i + 1) {
		return nil
	}
	name, zone, twice := p.tokens[i].column.Name, p.tokens[i+4], isShift(i+5)
	original, onClock := p.Instants[name]
	if onClock {
		name = original
	}
	isInstant, err := p.HasZone(name)
	switch fromUTC := strings.EqualFold(zone.Value, "UTC"); {
	case isInstant && twice && fromUTC: // what makes an instant of a time in UTC
		p.replace(i, i+4, formula.QuoteName(name))
	case onClock && !isInstant && !twice:
		p.replace(i, i, formula.QuoteName(name)+" AT TIME ZONE 'UTC'")
	case onClock:
		p.replace(i, i, formula.QuoteName(name))
	case !isInstant && !twice && !fromUTC:
		p.warnf("%s has no offsets, so %s takes its times for local ones and gives them in UTC; for the local clock of times in UTC, "+
			"write %[1]s AT TIME ZONE 'UTC' AT TIME ZONE %[3]s", p.tokens[i].Text, p.between(i, i+4), zone.Text)
	}
	return err
}

// castToTime lets x::time work on an instant, which DuckDB casts only by way of its clock.
func (p *pass) castToTime(i int) error {
	name := p.tokens[i].column.Name
	if _, onClock := p.Instants[name]; onClock || !p.at(i+1).Is("::", "AS") || !p.at(i+2).Is("TIME") || p.at(i+1).Is("AS") && !p.at(i-2).Is("CAST", "TRY_CAST") {
		return nil
	}
	isInstant, err := p.HasZone(name)
	if isInstant && !p.at(i-1).Is(".") {
		p.replace(i, i, "CAST("+formula.QuoteName(name)+" AS TIMESTAMP)")
	}
	return err
}
