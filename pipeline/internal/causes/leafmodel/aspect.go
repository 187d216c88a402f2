package leafmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// aspect is one way in which the leaves can change: the gains or the losses of a sum, their
// rates in a ratio, or the volume of its denominator. It gives each leaf a pair of amounts that
// are not negative. If only the whole changed, the test side has the same share of every pair.
type aspect struct {
	*Data // the leaves that have an amount
	kind  aspectKind
	pairs []tally   // by leaf
	class []uint8   // by leaf: the leaves of one class are about equal in size
	sizes []float64 // the mean size of each class
	total tally
	still float64 // the test side's share if nothing changed at all
	whole bool    // the amounts are whole numbers, and so may be counts
	worth float64 // what one more unit on the test side adds to the metric, except for a volume
	// events are those of an outbreak.
	events events
	// assumed, if set, takes the place of the noise that a fit would measure.
	assumed *varianceFunction
}

type aspectKind int

const (
	amount aspectKind = iota
	rate
	volume
	// outbreak pairs the hits and misses of the test side alone.
	outbreak
)

// tally adds up pairs. It is all that the likelihood needs to know of them.
type tally struct{ leaves, test, control, saturated float64 }

func newTally(test, control float64) tally {
	size := test + control
	return tally{1, test, control, xlogy(test, test/size) + xlogy(control, control/size)}
}

func (t *tally) add(other tally) {
	t.leaves += other.leaves
	t.test += other.test
	t.control += other.control
	t.saturated += other.saturated
}

func (t tally) size() float64 { return t.test + t.control }

// excess is how much more the test side holds than a share of the size.
func (t tally) excess(share float64) float64 { return t.test - share*t.size() }

func xlogy(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(y)
}

// pair gives an amount of a leaf, by side.
type pair func(Leaf) noise.Pair

func gains(l Leaf) noise.Pair {
	return noise.Pair{l.Numerator[Test].Gains, l.Numerator[Control].Gains}
}

func losses(l Leaf) noise.Pair {
	return noise.Pair{l.Numerator[Test].Losses, l.Numerator[Control].Losses}
}

func volumes(l Leaf) noise.Pair {
	return noise.Pair{l.Denominator[Test].Gross(), l.Denominator[Control].Gross()}
}

func misses(l Leaf) noise.Pair {
	return noise.Pair{volumes(l)[Test] - gains(l)[Test], volumes(l)[Control] - gains(l)[Control]}
}

// aspects returns those that the data has, an outbreak first.
func (d *Data) aspects() []*aspect {
	var all []*aspect
	switch total := d.total(); {
	case d.JudgedByRows():
		all = []*aspect{d.outbreak(1, flagged), d.aspect(amount, 1, gains)}
	case !d.Ratio:
		all = []*aspect{d.aspect(amount, 1, gains), d.aspect(amount, -1, losses)}
	case d.proportion():
		sign, rarer := 1.0, gains // it is the rarer outcome that varies like a count
		if gains(total)[Control] > misses(total)[Control] {
			sign, rarer = -1, misses
		}
		all = []*aspect{d.outbreak(sign/volumes(total)[Test], events{rarer, volumes}), d.rates(sign, rarer), d.aspect(volume, 0, volumes)}
	default:
		all = []*aspect{d.rates(1, gains), d.rates(-1, losses), d.aspect(volume, 0, volumes)}
	}
	return slices.DeleteFunc(all, func(a *aspect) bool { return a == nil || len(a.pairs) == 0 })
}

func (d *Data) proportion() bool {
	return !slices.ContainsFunc(d.Leaves, func(l Leaf) bool {
		return losses(l) != [2]float64{} || min(misses(l)[Test], misses(l)[Control]) < 0
	})
}

// IsProportion reports whether the metric counts some of the things that its denominator counts.
func (d *Data) IsProportion() bool {
	return d.Ratio && d.proportion() && d.whole(gains) && d.whole(volumes)
}

func (d *Data) whole(amounts pair) bool {
	return !slices.ContainsFunc(d.Leaves, func(l Leaf) bool {
		p := amounts(l)
		return p != [2]float64{math.Round(p[Test]), math.Round(p[Control])}
	})
}

func (d *Data) aspect(kind aspectKind, worth float64, amounts pair) *aspect {
	a := &aspect{kind: kind, still: 0.5, whole: d.whole(amounts), worth: worth}
	var kept []int
	for i, leaf := range d.Leaves {
		if p := amounts(leaf); p[Test]+p[Control] > 0 {
			kept, a.pairs = append(kept, i), append(a.pairs, newTally(p[Test], p[Control]))
		}
	}
	a.Data = d.subset(kept)
	a.classify()
	return a
}

func (d *Data) rates(sign float64, amounts pair) *aspect {
	total := d.total()
	still := volumes(total).Share()
	a := d.aspect(rate, sign/total.Denominator[Test].Net(), func(l Leaf) noise.Pair { return noise.Standardized(amounts(l), volumes(l), still) })
	a.still, a.whole = still, d.whole(amounts)
	return a
}

// classify puts the leaves into classes whose sizes differ by a factor of three, so that a fit
// takes the same time for any number of leaves.
func (a *aspect) classify() {
	const classes = 24
	largest := 0.0
	for _, pair := range a.pairs {
		largest = max(largest, pair.size())
		a.total.add(pair)
	}
	var totals [classes]tally
	a.class = make([]uint8, len(a.pairs))
	for i, pair := range a.pairs {
		a.class[i] = uint8(min(classes-1, math.Log(largest/pair.size())/math.Log(3)))
		totals[a.class[i]].add(pair)
	}
	for class, total := range totals {
		if total.leaves > 0 {
			a.sizes = append(a.sizes, make([]float64, class+1-len(a.sizes))...)
			a.sizes[class] = total.size() / total.leaves
		}
	}
}

func (a *aspect) meanSize() float64 { return a.total.size() / a.total.leaves }
