package cubeio

import (
	"encoding/json"

	"github.com/hocabeam/hocabeam/cube"
)

// Incident is the one region that best accounts for a group of alerts.
type Incident struct {
	Region cube.Region
	// Signals are the region's, by name.
	Signals map[string]cube.Value
	// Members counts the other alerts that it accounts for: its parents that moved only because of
	// it, its children that moved with it, and other names for its rows.
	Members int
	// Summary says in a sentence what happened, and how large it is.
	Summary string
}

// Episode is an incident of a monitor from its first period to its last.
type Episode struct {
	// Region is the [cube.Region.String] of the first period's incident, without the period.
	Region string `json:"region"`
	// First and Last are the values of the time dimension, as text.
	First string `json:"first"`
	Last  string `json:"last"`
	// Open says that the last period is the newest one that was monitored.
	Open bool `json:"open,omitempty"`
	// Summary is that of the first period's incident.
	Summary string `json:"summary"`
	// Series has the region's metric before, during and after it. A monitor with models of its own keeps none.
	Series []Point `json:"series,omitempty"`
}

// Point is one period of a series. A number that is not known is nil.
type Point struct {
	// Period is its name on the monitor's clock.
	Period   string   `json:"period"`
	Actual   *float64 `json:"actual,omitempty"`
	Expected *float64 `json:"expected,omitempty"`
	Lower    *float64 `json:"lower,omitempty"`
	Upper    *float64 `json:"upper,omitempty"`
	// During says that the period is one of the episode's.
	During bool `json:"during,omitempty"`
}

// incidentJSON is an incident in a manifest and in a command's output.
type incidentJSON[V any] struct {
	Region  map[string]V `json:"region"`
	Signals map[string]V `json:"signals"`
	Members int          `json:"members"`
	Summary string       `json:"summary"`
}

// MarshalJSON writes the region and the signals as objects.
func (i Incident) MarshalJSON() ([]byte, error) {
	region := map[string]cube.Value{}
	for _, b := range i.Region {
		region[b.Dimension] = b.Value
	}
	return json.Marshal(incidentJSON[cube.Value]{region, i.Signals, i.Members, i.Summary})
}

// readAbout reads a manifest's description. JSON does not tell a date from a text, so incidents need the schema.
func readAbout(data []byte, schema cube.Schema) (About, error) {
	var stored struct {
		About
		Incidents []incidentJSON[json.RawMessage] `json:"incidents"`
	}
	if err := json.Unmarshal(data, &stored); err != nil || stored.Incidents == nil {
		return stored.About, err
	}
	about := stored.About
	about.Incidents = []Incident{}
	for _, raw := range stored.Incidents {
		incident := Incident{Signals: map[string]cube.Value{}, Members: raw.Members, Summary: raw.Summary}
		for _, d := range schema.Dimensions {
			if text, fixed := raw.Region[d.Name]; fixed {
				value, err := readValue(text, d.Kind)
				if incident.Region = incident.Region.With(d.Name, value); err != nil {
					return about, err
				}
			}
		}
		for _, m := range schema.Measures {
			value, err := readValue(raw.Signals[m.Name], m.Kind)
			if incident.Signals[m.Name] = value; err != nil {
				return about, err
			}
		}
		about.Incidents = append(about.Incidents, incident)
	}
	return about, nil
}

func readValue(data json.RawMessage, kind cube.Kind) (cube.Value, error) {
	text := string(data)
	if text == "" || text == "null" {
		return cube.Value{}, nil
	}
	if text[0] == '"' {
		if err := json.Unmarshal(data, &text); err != nil || kind == cube.KindText {
			return cube.Text(text), err
		}
	}
	return cube.ParseValue(text, kind)
}
