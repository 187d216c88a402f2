package cubeio

// Comparison says in the user's words what a result compares. The operator's parameters have only
// the SQL conditions that those words became.
type Comparison struct {
	// Test and Control name the periods or columns. They are empty if the sides were given as conditions.
	Test    string `json:"test,omitempty"`
	Control string `json:"control,omitempty"`
	// Zone is the time zone of the periods, if one was asked for.
	Zone string `json:"zone,omitempty"`
	// Description says in full which rows are on each side.
	Description string `json:"description,omitempty"`
	// Missing names the regions that have rows but no values on one side, and are left out of both.
	Missing string `json:"missing,omitempty"`
	// Warnings say why the sides may not be alike, as when a period is incomplete.
	Warnings []string `json:"warnings,omitempty"`
}

// Heading is such as "2025-W05 against 2025-W04", or empty if the sides have no names.
func (c Comparison) Heading() string {
	switch {
	case c.Test == "":
		return ""
	case c.Zone != "":
		return c.Test + " against " + c.Control + " in " + c.Zone
	}
	return c.Test + " against " + c.Control
}
