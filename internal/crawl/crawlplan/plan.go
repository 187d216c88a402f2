package crawlplan

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"io"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Plan is all that a worker needs: the question, and the slices that the first stage made for it.
// It is a work file, read only by the binary that wrote it.
type Plan struct {
	Question Question
	Slices   *slicing.Slices
	// Shards is the number of keys over which each step spreads its regions.
	Shards int
	// MaxCandidates limits the feature rows that one task may have to hold for a level.
	MaxCandidates int64
}

// Save writes the plan.
func (p *Plan) Save(ctx context.Context, path string) error {
	return storage.Write(ctx, path, storage.Scratch, func(w io.Writer) error { return gob.NewEncoder(w).Encode(p) })
}

// Load reads a plan.
func Load(ctx context.Context, path string) (*Plan, error) {
	data, err := storage.ReadFile(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("reading the crawl's plan (every worker must see the work folder): %w", err)
	}
	plan := &Plan{}
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(plan); err != nil {
		return nil, fmt.Errorf("reading the crawl's plan %s: %w", path, err)
	}
	return plan, nil
}

// Report is what a task tells the launcher, as JSON.
type Report struct {
	Degree    int      `json:"degree,omitempty"`
	Evaluated int64    `json:"evaluated,omitempty"`
	Pruned    int64    `json:"pruned,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
	// Spooled is a work file with a batch of the result's cells.
	Spooled string `json:"spooled,omitempty"`
}
