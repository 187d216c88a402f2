// Package notify writes a monitor's messages as the services want them, and posts them.
// docs/notifications.md describes it. It knows nothing of cubes or of the state.
package notify

import "encoding/json"

// The events that a message tells of.
const (
	Opened = "opened"
	Ended  = "ended"
)

// Message tells of the incidents that opened in one period, or of those that ended in it. This
// is both the format json and the form in which the state keeps a message until it is delivered.
type Message struct {
	// ID is the same in every attempt, so that a receiver can tell a repeat.
	ID      string `json:"id"`
	Event   string `json:"event"`
	Monitor string `json:"monitor"`
	Period  string `json:"period"`
	// Title holds no value from the data.
	Title     string     `json:"title"`
	Incidents []Incident `json:"incidents"`
}

// Incident is one item of a message.
type Incident struct {
	// ID is the same in the message that opens the incident and in the one that ends it.
	ID     string                     `json:"id"`
	Metric string                     `json:"metric,omitempty"`
	Region map[string]json.RawMessage `json:"region"`
	// Since is the period in which it opened.
	Since string `json:"since"`
	// Outcome says how it ended.
	Outcome string `json:"outcome,omitempty"`
	// Summary and Detail are sentences for people.
	Summary string                     `json:"summary"`
	Detail  string                     `json:"detail,omitempty"`
	Signals map[string]json.RawMessage `json:"signals"`
}
