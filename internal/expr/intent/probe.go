package intent

import (
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Probe is a [Table] that asks DuckDB. The function runs a query, in whose format the first verb
// is a column and the second its relation. Other engines can answer only Values.
type Probe func(format, column string) ([][]cube.Value, error)

// Values implements [Table].
func (ask Probe) Values(column string) (values []string, err error) {
	const most = 2000
	rows, err := ask("SELECT DISTINCT %[1]s AS x FROM %[2]s WHERE %[1]s IS NOT NULL LIMIT "+fmt.Sprint(most+1), column)
	if len(rows) > most {
		return nil, err
	}
	for _, row := range rows {
		values = append(values, row[0].String())
	}
	slices.Sort(values)
	return values, err
}

// HasClock implements [Table].
func (ask Probe) HasClock(column string) (bool, error) {
	rows, err := ask("SELECT 1 FROM %[2]s WHERE %[1]s <> date_trunc('day', %[1]s) LIMIT 1", column)
	return len(rows) > 0, err
}

// HasZone implements [Table].
func (ask Probe) HasZone(column string) (bool, error) {
	rows, err := ask("SELECT typeof(any_value(%[1]s)) FROM (FROM %[2]s LIMIT 0)", column)
	return err == nil && rows[0][0].String() == "TIMESTAMP WITH TIME ZONE", err
}
