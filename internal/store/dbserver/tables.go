package dbserver

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// table is a table or a view in the server's catalogue.
type table struct {
	schema, name string
	// near says that the name alone finds it; system, that it is the server's own.
	near, system bool
	// id is PostgreSQL's number for it.
	id string
}

func (t table) String() string {
	if t.near {
		return t.name
	}
	return t.schema + "." + t.name
}

func (t table) sql(s session) string { return s.quote(t.schema) + "." + s.quote(t.name) }

var quotedName = regexp.MustCompile("\"(?:[^\"]|\"\")*\"|`(?:[^`]|``)*`")

// findTable looks a name up in the catalogue, so that no text of the user's becomes SQL. The name
// may have its schema before it, and quotes. Case counts only where it tells two tables apart.
func findTable(all []table, name string) (table, error) {
	var names, offered []string
	var tables []table
	for _, t := range all {
		if names, tables = append(names, t.schema+"."+t.name), append(tables, t); t.near {
			names, tables = append(names, t.name), append(tables, t)
		}
		if !t.system {
			offered = append(offered, t.String())
		}
	}
	slices.Sort(offered)
	if name == "" && offered == nil {
		return table{}, fault.Inputf("name a table with --table, or give a --query; this account sees no table here, so check the database in the URL")
	}
	if name == "" {
		return table{}, fault.Inputf("name a table with --table, or give a --query (in a job, the keys table and query); the tables are %s", figure.List(offered, 30))
	}
	isKnown := func() bool {
		return slices.ContainsFunc(names, func(known string) bool { return strings.EqualFold(known, name) })
	}
	if !isKnown() {
		name = quotedName.ReplaceAllStringFunc(name, func(part string) string {
			return strings.ReplaceAll(part[1:len(part)-1], part[:1]+part[:1], part[:1])
		})
	}
	if !isKnown() {
		if i := slices.IndexFunc(all, func(t table) bool { return !t.system && strings.EqualFold(t.name, name) }); i >= 0 {
			return table{}, fault.Inputf("there is no table %q; did you mean %q?", name, all[i].String())
		}
		return table{}, fault.Unknown("table", name, offered)
	}
	i, err := fault.Find("table", name, names)
	if err != nil {
		return table{}, err
	}
	return tables[i], nil
}
