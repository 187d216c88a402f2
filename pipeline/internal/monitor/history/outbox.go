package history

import (
	"time"

	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
)

// Outbox is what is still to be delivered to one destination.
type Outbox struct {
	// Messages are in the order in which they go out.
	Messages []notify.Message `json:"messages"`
	// NotBefore is when the service said that it may be called again.
	NotBefore time.Time `json:"not_before,omitzero"`
}

// OpenIncident is one whose start has been told, and whose end has not.
type OpenIncident struct {
	ID string `json:"id"`
	// Region is without the period, and Direction is the way in which it moved.
	Region    string `json:"region"`
	Direction string `json:"direction,omitempty"`
	// First and Last are the keys of the periods in which it was first and last seen.
	First string `json:"first"`
	Last  string `json:"last"`
	// Actual and Expected are those of the first period, or both 0 if it had none.
	Actual   float64 `json:"actual,omitempty"`
	Expected float64 `json:"expected,omitempty"`
}
