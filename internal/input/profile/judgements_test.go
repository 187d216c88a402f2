package profile

import (
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func full(name string, kind cube.Kind, rows, values float64) Column {
	return Column{Column: cube.Column{Name: name, Kind: kind}, Rows: rows, Filled: rows, Values: values}
}

func (c Column) filledIn(rows float64) Column {
	c.Filled = rows
	return c
}

func (c Column) spanning(least, mean, most float64) Column {
	c.Least, c.Mean, c.Most = least, mean, most
	return c
}

func TestRoleOfAColumn(t *testing.T) {
	for want, columns := range map[Role][]Column{
		Category: {
			full("city", cube.KindText, 1000, 200),
			full("flag", cube.KindText, 1000, 1).filledIn(10),
			full("store_id", cube.KindInt, 1000, 40),
			full("cdn", cube.KindInt, 1000, 12).spanning(1, 6, 12),
			full("product", cube.KindText, 1e7, 10_000),
		},
		Identifier: {
			full("token", cube.KindText, 30, 29),
			full("order_id", cube.KindInt, 1000, 333),
			full("product", cube.KindText, 1e7, 10_001),
		},
		Quantity: {
			full("lat", cube.KindFloat, 1000, 3),
			full("qty", cube.KindInt, 1000, 3),
			full("cdn", cube.KindInt, 1000, 13),
			full("late", cube.KindInt, 1000, 8).spanning(0, 1, 9),
		},
		Constant: {full("source", cube.KindText, 1e7, 1), full("note", cube.KindText, 1000, 0).filledIn(0)},
	} {
		for _, c := range columns {
			if got := c.role(); got != want {
				t.Errorf("%+v has the role %d, want %d", c, got, want)
			}
		}
	}
}

func TestOverlapOfTheSides(t *testing.T) {
	column := full("x", cube.KindText, 1000, 5)
	blanks := overlap{test: 1, control: 1, either: 2, testBlank: 1, controlBlank: 1}
	for name, c := range map[string]struct {
		overlap
		column       Column
		ofTime, want bool
	}{
		"a month's name":            {overlap{test: 1, control: 1, either: 2}, column, false, true},
		"a flag and its blanks":     {overlap{test: 1, either: 1, controlBlank: 1}, column, false, true},
		"a release in some rows":    {overlap{test: 1, either: 1, testBlank: 1, controlBlank: 1}, column, false, false},
		"batches with a few blanks": {blanks, column.filledIn(800), false, true},
		"two rare errors":           {blanks, column.filledIn(50), false, false},
		"weekdays of whole weeks":   {overlap{test: 7, control: 7, either: 7}, column, true, false},
		"fortnights of two months":  {overlap{test: 3, control: 3, either: 5}, column, true, true},
		"one shop in common":        {overlap{test: 3, control: 3, either: 5}, column, false, false},
		"an empty side":             {overlap{test: 3, either: 3}, column, false, false},
	} {
		if got := c.restates(c.column, c.ofTime); got != c.want {
			t.Errorf("%s: restates is %v", name, got)
		}
	}
}

func TestThingsRecurAndEventsDoNot(t *testing.T) {
	for _, c := range []struct {
		name   string
		shared float64
		want   bool
	}{
		{"product", 197, true}, {"product", 120, true}, {"product_id", 190, true},
		{"comment", 20, false}, {"customer_id", 120, false}, {"order_id", 0, false},
	} {
		o := overlap{test: 200, control: 200, either: 400 - c.shared}
		if got := o.recurs(full(c.name, cube.KindText, 400, 400-c.shared)); got != c.want {
			t.Errorf("%+v: recurs is %v", c, got)
		}
	}
}

func TestWhatTheTimeDetermines(t *testing.T) {
	for name, c := range map[string]struct {
		timeline
		filledRows float64
		want       bool
	}{
		"a month's name":           {timeline{filled: 60, reigning: 2}, 600, true},
		"payouts with blanks":      {timeline{filled: 60, patchy: 48, reigning: 5}, 450, true},
		"payouts of a few sales":   {timeline{filled: 55, patchy: 55, reigning: 5}, 150, true},
		"payouts that end at noon": {timeline{filled: 60, mixed: 4, reigning: 5}, 600, true},
		"a release in some rows":   {timeline{filled: 30, patchy: 30, reigning: 1}, 150, false},
		"short campaigns":          {timeline{filled: 12, patchy: 12, reigning: 4}, 60, false},
		"an error on one day":      {timeline{filled: 60, mixed: 1, reigning: 1}, 600, false},
		"a shop":                   {timeline{filled: 60, mixed: 57, reigning: 3}, 600, false},
	} {
		c.periods, c.observations = 60, 600
		if got := c.determines(full("x", cube.KindText, 600, 5).filledIn(c.filledRows)); got != c.want {
			t.Errorf("%s: determines is %v", name, got)
		}
	}
}

func TestWhatIsAUnit(t *testing.T) {
	baskets := full("x", cube.KindInt, 4000, 1000) // dealt at random over two sides, their mixing is 1,500
	for name, c := range map[string]struct {
		column Column
		mixing float64
		want   bool
	}{
		"baskets":              {baskets, 0, true},
		"some pass midnight":   {baskets, 100, true},
		"products":             {baskets, 1450, false},
		"mostly blank":         {baskets.filledIn(1500), 0, false},
		"a value for each row": {full("x", cube.KindInt, 4000, 3900), 0, false},
		"a few batches":        {full("x", cube.KindInt, 4000, 30), 0, false},
	} {
		if got := (clustering{parts: 2, apart: 0.5, mixing: c.mixing}).isUnit(c.column); got != c.want {
			t.Errorf("%s: isUnit is %v", name, got)
		}
	}
}
