package fault

import "errors"

type detailedError struct{ summary, details string }

func (e detailedError) Error() string { return e.summary }

// WithDetails returns an error that says only the summary, and keeps the rest for [Details].
func WithDetails(summary, details string) error { return detailedError{summary, details} }

// Details returns what an error holds back for those who ask, such as a stack, or "".
func Details(err error) string {
	detailed, _ := errors.AsType[detailedError](err)
	return detailed.details
}
