package crawl

import (
	"context"
	"maps"
	"slices"
)

// RunInProcess runs the steps one after the other, and sends out what reaches [Cells] and [Reports].
func (c *Crawl) RunInProcess(ctx context.Context, out Send) error {
	pending := map[Step]map[int][][]byte{}
	send := func(to Step, key int, message []byte) {
		if to == Cells || to == Reports {
			out(to, key, message)
			return
		}
		if pending[to] == nil {
			pending[to] = map[int][][]byte{}
		}
		pending[to][key] = append(pending[to][key], message)
	}
	for _, step := range c.Steps() {
		for key := range c.Seeds(step) {
			send(step, key, nil)
		}
		for _, key := range slices.Sorted(maps.Keys(pending[step])) {
			messages := pending[step][key]
			delete(pending[step], key)
			if err := c.Run(ctx, step, key, messages, send); err != nil {
				return err
			}
		}
	}
	return nil
}
