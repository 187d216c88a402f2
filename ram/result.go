package ram

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Result receives what a model finds in one region. A signal that is not set is NULL.
type Result struct {
	plan     Plan
	signals  []cube.Value
	current  []cube.Value
	details  [][]cube.Value
	warnings []string
	stopped  bool
	err      error
}

// NewResult returns an empty result for a model with this plan.
func NewResult(plan Plan) *Result {
	signals := make([]cube.Value, len(plan.Signals))
	return &Result{plan: plan, signals: signals, current: signals}
}

// Set sets a numeric signal. NaN, the mark of an undefined number, becomes NULL.
func (r *Result) Set(signal string, number float64) { r.SetValue(signal, cube.Float(number)) }

// SetValue sets a signal of any kind. Numbers are converted to the declared numeric kind.
func (r *Result) SetValue(signal string, value cube.Value) {
	for i := range r.plan.Signals {
		if r.plan.Signals[i].Name == signal {
			r.current[i] = r.convert(signal, value, r.plan.Signals[i].Kind)
			return
		}
	}
	r.err = fmt.Errorf("the model set the signal %q, which its plan does not declare", signal)
}

func (r *Result) convert(name string, value cube.Value, kind cube.Kind) cube.Value {
	if kind == cube.KindNull {
		kind = cube.KindFloat
	}
	switch {
	case value.Kind() == kind || value.IsNull():
		return value
	case value.Kind() == cube.KindInt && kind == cube.KindFloat:
		return cube.Float(value.Float())
	case value.Kind() == cube.KindFloat && kind == cube.KindInt && float64(value.Int()) == value.Float():
		return cube.Int(value.Int())
	}
	r.err = fmt.Errorf("the model gave %q the %s value %s, but declares it as %s", name, value.Kind(), value, kind)
	return cube.Value{}
}

// Detail starts a row of the region's own table, with one key value for each of [Plan.Details].
// From here on Set writes to that row, so set the region's signals first. In the result cube
// the row is the cell that has the region's values and these.
func (r *Result) Detail(key ...cube.Value) {
	if len(key) == 0 || len(key) != len(r.plan.Details) {
		r.err = fmt.Errorf("the model gave a detail row %d keys, but declares %d", len(key), len(r.plan.Details))
		return
	}
	row := make([]cube.Value, len(key)+len(r.signals))
	for i, column := range r.plan.Details {
		row[i] = r.convert(column.Name, key[i], column.Kind)
	}
	r.details = append(r.details, row)
	r.current = row[len(key):]
}

// Stop removes every finer region from the crawl. The region itself is still listed if it
// passes the thresholds.
func (r *Result) Stop() {
	if !r.plan.Stops {
		r.err = errors.New("the model called Stop, but its plan does not set Stops")
	}
	r.stopped = true
}

// Warn tells the user of a doubt and of what would cure it. Equal warnings are reported once.
func (r *Result) Warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.warnings, warning) {
		r.warnings = append(r.warnings, warning)
	}
}

// Outcome is what a model wrote to a [Result].
type Outcome struct {
	// Signals follow the order of the plan.
	Signals []cube.Value
	// Details has one row for each call of [Result.Detail]: its keys, then the signals.
	Details  [][]cube.Value
	Warnings []string
	Stopped  bool
}

// Run clears the result, evaluates one region and returns what the model wrote. A panic in the
// model becomes an error. The outcome's Signals are overwritten by the next call.
func (r *Result) Run(evaluate Evaluate, region cube.Region, features *cube.Table) (outcome Outcome, err error) {
	clear(r.signals)
	r.current, r.details, r.warnings, r.stopped, r.err = r.signals, nil, nil, false, nil
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the model panicked: %v", cause)
		}
	}()
	if err := evaluate(region, features, r); err != nil {
		return Outcome{}, err
	}
	return Outcome{Signals: r.signals, Details: r.details, Warnings: r.warnings, Stopped: r.stopped}, r.err
}
