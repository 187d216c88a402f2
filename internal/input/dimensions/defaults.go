package dimensions

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

// reasons say why the columns in a role are left out.
var reasons = []string{
	profile.Identifier:  "like ids",
	profile.Quantity:    "numbers or times",
	profile.Constant:    "constant",
	profile.Restatement: "restating the sides or the time",
}

func (c *Choice) pick(ctx context.Context, used []string, compared profile.Compared) (err error) {
	columns := slices.Clone(c.Table.Schema().Dimensions)
	columns = slices.DeleteFunc(columns, func(c cube.Column) bool { return profile.Mentions(used, c.Name) })
	groups := map[profile.Role][]string{profile.Category: cube.Schema{Dimensions: columns}.DimensionNames()}
	if !c.Table.IsCellset() {
		if groups, err = profile.Classify(ctx, c.Table, columns, compared); err != nil {
			return err
		}
	}
	c.Names = groups[profile.Category]
	if len(c.Names) == 0 {
		return noneLeft(groups)
	}
	const roomForChosen, roomForOthers = 140, 40 // in characters
	note, cure := "dimensions: "+brief(c.Names, roomForChosen), "--dims chooses others"
	if !strings.HasSuffix(note, c.Names[len(c.Names)-1]) {
		cure = "--plan lists them, and " + cure
	}
	for role, reason := range reasons {
		if names := groups[profile.Role(role)]; reason != "" && len(names) > 0 {
			note += "; left out as " + reason + ": " + brief(names, roomForOthers)
		}
	}
	c.notef("%s (%s)", note, cure)
	return nil
}

func noneLeft(groups map[profile.Role][]string) error {
	if names := groups[profile.Restatement]; len(names) > 0 {
		return fault.Inputf("no column is left to slice by but %s, which would only restate the sides or the time; "+
			"name the dimensions with --dims", list(names))
	}
	others := slices.Concat(groups[profile.Quantity], groups[profile.Identifier], groups[profile.Constant])
	if len(others) == 0 {
		return fault.Inputf("no column is left to slice by; name the dimensions with --dims")
	}
	return fault.Inputf("no column looks categorical; name the dimensions with --dims, from %s", list(others))
}

func list(names []string) string { return figure.List(names, 40) }

// brief lists the first name, and as many more as fit into that many characters.
func brief(names []string, room int) string {
	shown := 1
	for shown < len(names) && utf8.RuneCountInString(strings.Join(names[:shown+1], ", ")) <= room {
		shown++
	}
	return figure.List(names, shown)
}
