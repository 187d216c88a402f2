package tabular

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

// dateShapes lists the shapes of the dates that can be read in one of the given orders.
func dateShapes(orders order) []shape {
	list := []shape{dated}
	for set := dayFirst; set <= anyOrder; set++ {
		if set&orders != 0 {
			list = append(list, dated+shape(set))
		}
	}
	return list
}

// openDates adds up the dates that do not spell out their order.
func (c *column) openDates() (sum tally) {
	for set := range anyOrder {
		sum = sum.plus(c.seen[dated+shape(set)])
	}
	return sum
}

// bestOrders returns the orders that read the most of a column's dates.
func (c *column) bestOrders() (best order) {
	most := 0
	for o := dayFirst; o <= yearFirst; o <<= 1 {
		switch count := c.total(dateShapes(o)...).count; {
		case count > most:
			best, most = o, count
		case count == most:
			best |= o
		}
	}
	return best
}

func (t *table) settleDates(c *column, asked string) (reading, error) {
	if months := c.seen[month]; asked == "" && c.allBut(month).count == 0 {
		t.Remarks[c.name] = fmt.Sprintf("column %q is text; to read months such as %s as their first days, add --types %s",
			c.name, months.first(), typeFlag(c.name, AsDate))
		return reading{kind: cube.KindText}, nil
	}
	open := c.openDates()
	orders, wanted := c.bestOrders(), "a date like the others"
	if t.dateOrder != 0 {
		orders, wanted = t.dateOrder, "a date in the order "+orderNames[t.dateOrder]
	}
	r := reading{kind: cube.KindDate, order: orders & -orders}
	accepted := dateShapes(r.order)
	if asked != "" {
		accepted = append(accepted, month)
	}
	if unreadable := c.allBut(accepted...); unreadable.count > 0 {
		return t.leaveAsText(c, asked, wanted, unreadable, 0.49)
	}
	if open.count > 0 && orders != r.order {
		if r.order = t.neighboursOrder() & orders; orderNames[r.order] == "" {
			if c.pastMidnight {
				r.kind = cube.KindTimestamp
			}
			r.trouble = fmt.Sprintf("column %q: the date %s can be read in more than one order, and no other date settles it; add %s",
				c.name, open.first(), orderFlags(orders))
			return r, nil
		}
		t.notef("column %q: dates are read in the order %s, like the other columns; --date-order says otherwise", c.name, orderNames[r.order])
	}
	t.noteMissing(c)
	return t.settleClock(c, asked, r, c.total(accepted...).place), nil
}

// neighboursOrder returns the orders that the columns which settle their own have.
func (t *table) neighboursOrder() (orders order) {
	for _, c := range t.columns {
		best := c.bestOrders()
		if c.openDates().count > 0 && orderNames[best] != "" && c.allBut(dateShapes(best)...).count == 0 {
			orders |= best
		}
	}
	return orders
}

func orderFlags(orders order) string {
	var flags []string
	for o := dayFirst; o <= yearFirst; o <<= 1 {
		if orders&o != 0 {
			flags = append(flags, "--date-order "+orderNames[o])
		}
	}
	return strings.Join(flags, " or ")
}

var (
	timeName  = regexp.MustCompile(`(?i)(^|[^a-z])(date|datetime|time|timestamp|ts|dt|epoch|unix|unixtime|day|hour|datehour|yyyymmdd(hh)?|created|updated)($|[^a-z])|_at$|timestamp`)
	dateName  = regexp.MustCompile(`(?i)(^|[^a-z])date$`)
	toDate    = regexp.MustCompile(`(?i)(to|per).?(date|day)$`) // revenue_to_date
	camelCase = regexp.MustCompile(`([a-z])([A-Z])`)
)

// Numbers are suspected of being times only from 2000 to 2040.
const (
	earliestUnixTime, latestUnixTime = 946684800, 2208988800
	earliestSerial, latestSerial     = 36526, 51136
)

// isNumberedTime decides whether a column of numbers holds times. Unless that was asked for, its
// name and all its values must say so.
func (t *table) isNumberedTime(c *column, asked string) bool {
	if asked != "" || c.allBut(whole).count > 0 || c.dressed {
		return IsTime(asked)
	}
	if toDate.MatchString(c.name) {
		return false
	}
	what := ""
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1000 {
		if c.least >= earliestUnixTime*perSecond && c.most < latestUnixTime*perSecond {
			what = "Unix times"
		}
	}
	if !c.notCompact && c.most < 10*c.least { // all of one length
		what = compactForms[len(strconv.FormatFloat(c.most, 'f', 0, 64))]
	}
	name := camelCase.ReplaceAllString(c.name, "${1}_$2")
	named, serial := timeName.MatchString(name), c.least >= earliestSerial && c.most < latestSerial
	if serial && dateName.MatchString(name) {
		what = "a spreadsheet's day numbers"
	}
	if named && what != "" {
		t.Remarks[c.name] = fmt.Sprintf("column %q is read as %s; for plain numbers, add --types %s", c.name, what, typeFlag(c.name, AsNumber))
		t.Notes = append(t.Notes, t.Remarks[c.name])
	} else if what != "" || named && serial {
		t.Remarks[c.name] = fmt.Sprintf("column %q holds numbers; if they are Unix times, spreadsheet dates or dates such as 20240131, add --types %s",
			c.name, typeFlag(c.name, AsDate))
	}
	return named && what != ""
}

// compactForms are by their number of digits.
var compactForms = map[int]string{
	8: "dates such as 20240131", 10: "dates with an hour, such as 2024013115",
	12: "dates with a time, such as 202401311505", 14: "dates with a time, such as 20240131150509",
}

// isCompact reports whether digits spell a date, and perhaps its hour, minute and second. As Unix
// times, those with an hour would lie after 2030.
func isCompact(value float64) bool {
	if value < 1900_01_01 || value > 2099_12_31_23_59_59 {
		return false
	}
	n := int(value)
	for ; n > 2099_12_31_23; n /= 100 {
		if n%100 > 59 {
			return false
		}
	}
	if n > 2099_12_31 {
		if n%100 > 23 {
			return false
		}
		n /= 100
	}
	return n >= 1900_01_01 && exists(n/10000, n/100%100, n%100)
}
