package report

import "cmp"

// side is how the page calls the test or the control side.
type side struct {
	// role is test or control, and name its period or column, if the cube has one.
	role, name, condition string
}

func (r *result) sides() (control, test side) {
	return side{"control", r.Comparison.Control, r.setting("control")}, side{"test", r.Comparison.Test, r.setting("test")}
}

func (s side) String() string { return cmp.Or(s.name, s.role) }

// definition is the side as the user gave it.
func (s side) definition() string { return cmp.Or(s.name, s.condition) }

// label names the side in a chart, with a detail in small print.
func (s side) label() (label, detail string) {
	if s.name != "" {
		return s.name, s.role
	}
	return map[string]string{"control": "Control", "test": "Test"}[s.role], s.condition
}
