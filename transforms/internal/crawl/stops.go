package crawl

import "slices"

// stops are the regions of a sparse cube at which a model stopped, by their first item. A cell's
// parents may be missing there, so every shard knows all stops of all coarser levels.
type stops struct {
	population bool
	byItem     map[uint32][][]uint32
}

func (t *task) readStops() stops {
	s := stops{byItem: map[uint32][][]uint32{}}
	next := t.outbox(stopTopic, Step{Kind: gatherStep, Degree: t.step.Degree + 1})
	for r := range t.inbox.records(stopTopic) {
		region := make([]uint32, r.Int())
		r.Items(region)
		if len(region) == 0 {
			s.population = true
		} else {
			s.byItem[region[0]] = append(s.byItem[region[0]], region)
		}
		if t.step.Degree < t.slices.MaxDegree {
			b := next.to(t.key)
			b.Int(len(region))
			b.Items(region)
		}
	}
	next.flush()
	return s
}

func (s stops) admit(_ *candidate, region []uint32) bool {
	lacks := func(item uint32) bool { return !slices.Contains(region, item) }
	for _, item := range region {
		for _, stopped := range s.byItem[item] {
			if !slices.ContainsFunc(stopped, lacks) {
				return false
			}
		}
	}
	return !s.population
}
