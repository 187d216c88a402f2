package rowmodel

// DesignEffect says by how much the rows of one unit, which come together, lessen the evidence of some
// rows: the design effect of survey sampling (Kish, 1965). The zero value lessens nothing.
type DesignEffect struct {
	byKind [kinds]float64
	rows   float64 // to a unit
	// cancelled is the part of a sum's variance that drops out because the same units are on both sides.
	cancelled float64
}

// Max returns the larger of two design effects in each respect.
func (d DesignEffect) Max(other DesignEffect) DesignEffect {
	for k := range d.byKind {
		d.byKind[k] = max(d.byKind[k], other.byKind[k])
	}
	d.rows, d.cancelled = max(d.rows, other.rows), min(d.cancelled, other.cancelled)
	return d
}

// DesignEffectOf compares the moments of some rows with those of their units. The products are those
// of each unit's gains on the two sides, added up.
func (j *Judge) DesignEffectOf(byRow, byUnit Sums, products float64) DesignEffect {
	d := DesignEffect{rows: byRow.Rows() / max(1, byUnit.Rows())}
	for _, a := range j.aspects {
		if units := a.pair(&byUnit, j.share).Size(); units > 0 {
			d.byKind[a.kind] = max(d.byKind[a.kind], a.pair(&byRow, j.share).Size()/units)
		}
	}
	if products > 0 && !j.Ratio() && !j.Losses {
		// As in McNemar's test, an active user who stayed active is no noise in the number of active users.
		const most = 0.98
		s := j.whole[test][gains] / (j.whole[test][gains] + j.whole[control][gains])
		d.cancelled = min(most, 2*s*(1-s)*products/((1-s)*(1-s)*byUnit[test][gainSquares]+s*s*byUnit[control][gainSquares]))
	}
	return d
}

// factor is by what a design effect multiplies a variance. A few units can all stay by chance, so no
// more cancels in a region than does in the population.
func (j *Judge) factor(k kind, d DesignEffect) float64 {
	if k == amount {
		return max(1, d.byKind[k]) * (1 - min(d.cancelled, j.Others.cancelled))
	}
	return max(1, d.byKind[k])
}
