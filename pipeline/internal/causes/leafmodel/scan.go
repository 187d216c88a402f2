package leafmodel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// Finding says what kind of answer a method has.
type Finding string

// The findings.
const (
	// Concentrated means that there are causes.
	Concentrated Finding = "causes"
	// Spread means that the whole changed, and no region stands out.
	Spread Finding = "spread"
	// Noise means that neither the whole nor a region changed by more than chance.
	Noise Finding = "noise"
)

// Cause is a region that a method picked.
type Cause struct {
	Region Region
	// Evidence is the log of how much likelier the data is with this cause than without it.
	// It is NaN for a method that does not weigh evidence.
	Evidence float64
	// Traded says that a sibling gained what the region lost, or the reverse. That is a cause too.
	Traded bool
}

// suspect is a cause of one aspect.
type suspect struct {
	Cause
	logOdds float64
	effect  float64 // on the metric
	mix     bool
}

// FewLeaves is the number of leaves below which causes and noise are hard to tell apart. If
// the scan then finds none, it looks again with a noise that it assumes.
const FewLeaves = 8

// Scan returns the most probable causes, the best supported first. It decides how many.
func Scan(ctx context.Context, d *Data) ([]Cause, Finding, error) {
	causes, finding := d.scan(ctx, false)
	if len(causes) == 0 && len(d.Leaves) < FewLeaves {
		if again, assumed := d.scan(ctx, true); assumed != Noise {
			causes, finding = again, assumed
		}
	}
	if len(causes) == 0 {
		if causes = d.dominant(); causes != nil {
			finding = Concentrated
		}
	}
	if !d.Ratio {
		causes = d.beyondMoves(ctx, causes)
	}
	return causes, finding, ctx.Err()
}

func (d *Data) scan(ctx context.Context, assumeNoise bool) ([]Cause, Finding) {
	var suspects []suspect
	finding, variance, brokeOut := Noise, 0.0, false
	for _, a := range d.aspects() {
		if a.kind != volume && brokeOut {
			continue // the same change, seen less well
		}
		if assumeNoise {
			a.assumeNoise()
		}
		s := newSearch(a)
		best := s.run(ctx)
		suspects = append(suspects, s.suspects(d, best)...)
		brokeOut = brokeOut || a.kind == outbreak && len(suspects) > 0
		remainder := &best.groups[0]
		if a.kind != volume && remainder.z() >= noise.Clearly {
			finding = Spread
		}
		variance += d.chanceVariance(a, remainder)
	}
	change := 0.0
	if d.Ratio {
		total := d.total()
		if change = math.Abs(d.metric(total, Test) - d.metric(total, Control)); change > noise.Clearly*math.Sqrt(variance) {
			finding = Spread
		}
	}
	causes := convict(suspects, change, math.Sqrt(variance))
	if len(causes) > 0 {
		finding = Concentrated
	}
	return causes, finding
}

func (s *search) suspects(d *Data, best *state) []suspect {
	var suspects []suspect
	baseline := best.groups[0].share
	other := s.counterweight(best)
	if other != nil {
		baseline = s.still
	}
	add := func(c *candidate, g *group, evidence float64) {
		effect := s.worth * g.total().excess(baseline) / max(1-baseline, 1-s.total.test/s.total.size())
		switch {
		case s.kind == volume:
			effect = d.mixEffect(c.region)
		case s.kind == outbreak && !d.brokeOut(c.region, best.causes, s.events):
			return
		case s.kind == outbreak:
			effect = s.worth * g.total().excess(baseline)
		}
		cause := Cause{Region: c.region, Evidence: evidence}
		suspects = append(suspects, suspect{cause, c.logOdds, effect, s.kind == volume})
	}
	for i, c := range best.causes {
		if best.confined {
			add(&candidate{region: c.region}, best.own(i), best.contrast(i))
		} else {
			add(c, best.own(i), best.likelihood-s.without(best, i).likelihood)
		}
	}
	if other != nil {
		add(other, &best.groups[0], best.likelihood-s.state(nil).likelihood)
	}
	return suspects
}

// convict merges the causes of all aspects. A change of volume is a cause of a ratio's change
// only if it moves the ratio: by more than chance, and by a tenth of the largest movement.
func convict(suspects []suspect, change, standardError float64) []Cause {
	largest := 0.0
	for _, s := range suspects {
		largest = max(largest, math.Abs(s.effect))
	}
	slices.SortFunc(suspects, func(a, b suspect) int {
		return cmp.Or(cmp.Compare(b.Evidence, a.Evidence), a.Region.compare(b.Region))
	})
	var causes []Cause
	for _, s := range suspects {
		switch {
		case s.mix && math.Abs(s.effect) <= max(standardError, max(change, largest)/10):
		case s.Evidence < s.logOdds*(surcharge(s.effect, largest)-1):
		case slices.ContainsFunc(causes, func(c Cause) bool { return s.Region.within(c.Region) }):
		default:
			causes = append(causes, s.Cause)
		}
	}
	return causes[:min(len(causes), MostCauses)]
}

// mixEffect is how far a ratio moved because a region grew or shrank beside the rest.
func (d *Data) mixEffect(r Region) float64 {
	s := d.scale()
	inside, outside := d.apart(r)
	return s.attribution(inside) - s.rateEffect(inside) + s.attribution(outside) - s.rateEffect(outside)
}

// chanceVariance is what an aspect adds by chance to the variance of a ratio's change.
func (d *Data) chanceVariance(a *aspect, remainder *group) float64 {
	switch {
	case a.kind == rate:
		// The rate moves by its own size times the change of the log of the odds of the share.
		level := a.worth * a.total.size() * a.still
		return level * level / (remainder.weight * a.still * (1 - a.still))
	case a.kind == volume && a.whole:
		total, variance := d.total(), 0.0
		for _, leaf := range d.Leaves {
			for side, n := range volumes(leaf) {
				if n > 0 {
					deviation := (leaf.Numerator[side].Net() - n*d.metric(total, side)) / volumes(total)[side]
					variance += deviation * deviation / n
				}
			}
		}
		return variance
	}
	return 0
}
