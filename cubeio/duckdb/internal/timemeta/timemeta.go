// Package timemeta reads what Arrow and pandas record about times in a Parquet file's key-value
// metadata. Parquet's own types have neither time zones nor periods.
package timemeta

import (
	"encoding/json"
	"strings"
)

// The keys under which the two keep their schemas.
const (
	ArrowKey  = "ARROW:schema"
	PandasKey = "pandas"
)

// Meaning is what a writer says of a column. At most one field is set.
type Meaning struct {
	// Zone is the clock of a timestamp: a name such as Europe/Berlin, or an offset such as +01:00.
	Zone string
	// Frequency is that of the pandas periods which the column's numbers count, such as M or Q-DEC.
	Frequency string
}

// Read returns the meanings in one entry of the metadata, by column. A struct's fields are named as
// in device.seen. An entry that is damaged or unknown says nothing.
func Read(key, value string) map[string]Meaning {
	switch key {
	case ArrowKey:
		return readArrow(value)
	case PandasKey:
		return readPandas(value)
	}
	return nil
}

func readPandas(value string) map[string]Meaning {
	var schema struct {
		Columns []struct {
			FieldName string `json:"field_name"`
			NumpyType string `json:"numpy_type"`
			Metadata  struct{ Timezone string }
		}
	}
	if json.Unmarshal([]byte(value), &schema) != nil {
		return nil
	}
	meanings := map[string]Meaning{}
	for _, column := range schema.Columns {
		frequency, isPeriod := strings.CutPrefix(column.NumpyType, "period[")
		switch {
		case isPeriod:
			meanings[column.FieldName] = Meaning{Frequency: strings.TrimSuffix(frequency, "]")}
		case column.Metadata.Timezone != "":
			meanings[column.FieldName] = Meaning{Zone: column.Metadata.Timezone}
		}
	}
	return meanings
}
