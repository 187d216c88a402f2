package pastmodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// FewestRecent is the number of earlier comparisons from which their misses are a measure of noise.
const FewestRecent = 4

// forecast is what the past expects of the test window. A move is the change from the baseline, on the
// view's scale.
type forecast struct {
	// expected is a total, as actual is.
	actual, expected float64
	exposure         float64
	move, usualMove  float64
	// cycle is that whose precedents the usual move has from. It is [calendar.Cycles] if it has none.
	cycle calendar.Cycle
	// z is the departure in standard errors, which have some degrees of freedom. It is NaN without enough past.
	z, freedom, standardError float64
	// widestMiss is the largest shift of the recent comparisons.
	widestMiss float64
}

func (f forecast) shift() float64     { return f.move - f.usualMove }
func (f forecast) departure() float64 { return f.actual - f.expected }

// evidence is the log of the likelihood ratio of Student's t.
func (f forecast) evidence() float64 {
	if math.IsNaN(f.z) {
		return 0
	}
	return (f.freedom + 1) / 2 * math.Log1p(f.z*f.z/f.freedom)
}

// reach is half the width of the 95% prediction interval.
func (f forecast) reach() float64 {
	if math.IsNaN(f.z) {
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: f.standardError, Nu: f.freedom}.Quantile(0.975)
}

// method predicts each comparison's move from the other comparisons.
type method struct {
	*Setting
	// moves are by comparison, and NaN where there is none. Drift is their recent median, or 0.
	moves []float64
	drift float64
	// season is the weight of the precedents against the drift.
	season float64
}

func (m *method) precedents(comparison int, cycle calendar.Cycle, into []float64) []float64 {
	for _, p := range m.Comparisons[comparison].Precedents[cycle] {
		if !math.IsNaN(m.moves[p]) {
			into = append(into, m.moves[p])
		}
	}
	return into
}

// predict is NaN for a seasonal method where there is no precedent.
func (m *method) predict(comparison int) float64 {
	if m.season == 0 {
		return m.drift
	}
	var room [8]float64
	return m.drift + m.season*(m.typical(m.precedents(comparison, calendar.SameSeason, room[:0]))-m.drift)
}

// typical is the median of some precedents. If the two in the middle disagree, it is the milder one.
func (m *method) typical(precedents []float64) float64 {
	middle := noise.Median(precedents)
	if len(precedents) == 0 {
		return middle
	}
	a, b := precedents[(len(precedents)-1)/2]-m.drift, precedents[len(precedents)/2]-m.drift
	if math.Abs(a) > math.Abs(b) {
		a, b = b, a
	}
	const disagree = 3
	if a*b > 0 && b/a < disagree {
		return middle
	}
	return m.drift + a
}

// loss adds up the square roots of the recent misses, so that one upheaval does not choose the method. Where a
// seasonal method has no precedent, it misses as its drift does. It is infinite for one that cannot be tried.
func (m *method) loss() (loss float64) {
	tried := 0
	for c := 1; c <= m.Recent; c++ {
		predicted := m.predict(c)
		if math.IsNaN(predicted) {
			predicted = m.drift
		} else if !math.IsNaN(m.moves[c]) {
			tried++
		}
		if miss := m.moves[c] - predicted; !math.IsNaN(miss) {
			loss += math.Sqrt(math.Abs(miss))
		}
	}
	if m.season > 0 && (tried < FewestRecent || math.IsNaN(m.predict(0))) {
		return math.Inf(1)
	}
	return loss
}

// usualMiss is the median of the recent ones, or 0 if they are too few.
func (m *method) usualMiss() float64 {
	var misses []float64
	for c := 1; c <= m.Recent; c++ {
		if miss := math.Abs(m.moves[c] - m.predict(c)); !math.IsNaN(miss) {
			misses = append(misses, miss)
		}
	}
	if len(misses) < FewestRecent {
		return 0
	}
	return noise.Median(misses)
}

// oddMiss is how many median misses make an odd one: three standard errors, were they normal.
const oddMiss = noise.Clearly / 0.6745

func (m *method) missedLatest() bool {
	return m.Recent > 0 && math.Abs(m.moves[1]-m.predict(1)) > oddMiss*m.usualMiss()
}

// latest and smoothed are the levels that a forecast may start from, given those of the baseline.
func latest(levels []float64) float64 { return levels[0] }

// smoothed is an exponentially weighted mean, in which an odd window such as a holiday counts as a usual one.
func smoothed(levels []float64) float64 {
	const decay, odd = 0.7, 3
	var room [8]float64
	distances := append(room[:0], levels...)
	centre := noise.Median(distances)
	for i, level := range levels {
		distances[i] = math.Abs(level - centre)
	}
	reach := odd * noise.Median(distances)
	if reach == 0 { // as with rare events, none of which is odd
		reach = math.Inf(1)
	}
	sum, weights, weight := 0.0, 0.0, 1.0
	for _, level := range levels {
		sum += weight * max(centre-reach, min(centre+reach, level))
		weights += weight
		weight *= decay
	}
	return sum / weights
}

// sevenfold is a move to a level of quite another size.
const sevenfold = 2

// moves returns those of all the comparisons, from one kind of baseline. One that starts from a level of
// another size, as before a launch, says nothing of this one and has none.
func (s *Setting) moves(v *view, baseline func([]float64) float64) []float64 {
	moves, levels := make([]float64, len(s.Comparisons)), make([]float64, 0, len(s.Comparisons[0].Baseline))
	var asked float64
	for i, c := range s.Comparisons {
		levels = levels[:0]
		for _, w := range c.Baseline {
			if level := v.level(w); !math.IsNaN(level) {
				levels = append(levels, level)
			}
		}
		from := math.NaN()
		if len(levels) > 0 {
			from = v.scaled(baseline(levels))
		}
		if i == 0 {
			asked = from
		}
		if moves[i] = v.scaled(v.level(c.Test)) - from; math.Abs(from-asked) > sevenfold {
			moves[i] = math.NaN()
		}
	}
	return moves
}

// bestMethod takes that which has missed least. With other rows, the moves are those beside theirs.
func (s *Setting) bestMethod(own, others *view) method {
	var best method
	least := math.Inf(1)
	baselines := []func([]float64) float64{smoothed, latest}
	for i, baseline := range baselines[:min(2, len(s.Comparisons[0].Baseline))] {
		moves := s.moves(own, baseline)
		if others != nil {
			for c, move := range s.moves(others, baseline) {
				moves[c] -= move
			}
		}
		drift := 0.0
		if recent := slices.DeleteFunc(slices.Clone(moves[1:1+s.Recent]), math.IsNaN); len(recent) > 0 {
			drift = noise.Median(recent)
		}
		for _, m := range []method{{s, moves, 0, 0}, {s, moves, drift, 0}, {s, moves, drift, 0.5},
			{s, moves, drift, 1}} {
			if i > 0 && m.missedLatest() { // so the latest window is no good start
				continue
			}
			if loss := m.loss(); loss < least-1e-9 || best.moves == nil {
				best, least = m, loss
			}
		}
	}
	return best
}

// forecast holds some rows against their past, or with others against their past beside these.
func (s *Setting) forecast(own, others *view) forecast {
	m := s.bestMethod(own, others)
	now := s.Comparisons[0].Test
	f := forecast{move: m.moves[0], actual: own.total[now], exposure: own.exposure[now]}
	f.usualMove, f.cycle = m.usualMove()
	for c := 1; c <= s.Recent; c++ {
		if miss := math.Abs(m.moves[c] - m.predict(c)); miss > f.widestMiss {
			f.widestMiss = miss
		}
	}
	var deviation float64
	f.expected, deviation = s.expect(own, 0, f.shift())
	dispersion, freedom := m.dispersion(own)
	f.standardError, f.freedom = deviation*math.Sqrt(dispersion), freedom
	if own.whole { // however steady, either of two whole numbers may be off by one
		f.standardError = max(f.standardError, min(deviation, math.Sqrt2))
	}
	if f.z = f.departure() / f.standardError; s.Recent < FewestRecent {
		f.z = math.NaN()
	}
	return f
}

// dispersion is the variance of the recent misses, in multiples of what their rows explain. It is 1 where the
// past is too short to say, and near 1 where most of it is empty.
func (m *method) dispersion(own *view) (dispersion, freedom float64) {
	// Real misses have heavy tails, however many there are. And rounding is no evidence.
	const mostFreedom, leastDispersion = 36, 1e-8
	var deviances []float64
	var tried, empty float64
	for c := 1; c <= m.Recent; c++ {
		shift, now := m.moves[c]-m.predict(c), m.Comparisons[c].Test
		if math.IsNaN(shift) {
			continue
		}
		if tried++; own.gross[now] == 0 {
			empty++
		}
		expected, deviation := m.expect(own, c, shift)
		if miss := (own.total[now] - expected) / deviation; !math.IsNaN(miss) {
			deviances = append(deviances, miss*miss)
		}
	}
	if len(deviances) < FewestRecent {
		return 1, mostFreedom
	}
	past := noise.Trimmed(deviances)
	freedom = past.Freedom - 1 // the method was chosen on these misses
	const holes = 0.1          // so many empty windows are accidents
	dispersion = max(leastDispersion, past.ChiSquare/freedom, (empty/tried-holes)/(1-holes))
	if !past.Steady() { // a few small misses do not prove that rows vary less than events do
		dispersion = max(dispersion, 0.5)
	}
	return dispersion, min(mostFreedom, freedom, 1+3*freedom/float64(m.Overlap))
}

// expect returns a comparison's total without a shift, and how far the two would differ by chance if the rows
// were independent events. That is NaN where there are none.
func (s *Setting) expect(v *view, comparison int, shift float64) (expected, deviation float64) {
	c := &s.Comparisons[comparison]
	if len(c.Baseline) == 0 {
		return math.NaN(), math.NaN()
	}
	now, before := c.Test, c.Baseline[0]
	expected = v.unscaled(v.scaled(v.level(now))-shift) * v.exposure[now]
	if v.total[now] == v.gross[now] && v.total[before] == v.gross[before] {
		expected = max(0, expected)
	}
	event := (v.squares[now] + v.squares[before]) / (v.gross[now] + v.gross[before])
	return expected, math.Sqrt(event * (v.gross[now] + math.Abs(expected)))
}

// usualMove is the method's prediction, unless this time of earlier cycles stood out from all other times, as
// a holiday does. What happened only once may have been an accident, and counts only if it is nearer to what came.
func (m *method) usualMove() (float64, calendar.Cycle) {
	best, bestCycle := m.predict(0), calendar.Cycles
	isNearer := func(move float64) bool { return math.Abs(m.moves[0]-move) < math.Abs(m.moves[0]-best) }
	plain := method{m.Setting, m.moves, m.drift, 0}
	if m.Overlap > 1 && isNearer(0) { // over a long time, growth that stops is no departure
		return 0, bestCycle
	}
	if m.season > 0 && (len(m.precedents(0, calendar.SameSeason, nil)) > 1 || !isNearer(plain.drift)) {
		bestCycle = calendar.SameSeason
	} else {
		best = plain.drift
	}
	odd, firm := oddMiss*plain.usualMiss(), false
	for cycle := range calendar.Cycles {
		precedents := m.precedents(0, cycle, nil)
		move, standing := plain.typical(precedents), 0
		for _, p := range precedents {
			if math.Abs(p-plain.drift) > odd && (p > plain.drift) == (move > plain.drift) {
				standing++
			}
		}
		always := standing == len(precedents) && standing > 1 && (cycle != calendar.SameDayOfMonth || standing > 2)
		if 2*standing > len(precedents) && (isNearer(move) || always && !firm) {
			best, bestCycle, firm = move, cycle, firm || always
		}
	}
	return best, bestCycle
}
