// Package crawling is how the operators ask for crawls. They cannot call package pipeline, which imports them.
package crawling

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Request asks for a crawl that lists the population first. Its fields are those of pipeline.CrawlParams.
type Request struct {
	Space         regiontree.Space
	Models        []ram.Model
	Thresholds    []ram.Threshold
	Top           ram.Top
	KeepRedundant bool
}

// Func runs a crawl, and keeps its result in memory.
type Func func(context.Context, cube.Cube, Request) (*cubeio.Cube, error)
