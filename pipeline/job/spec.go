package job

import (
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The keys of a job file. The tags are also its JSON Schema.

type fileSpec struct {
	Version    int             `json:"version" doc:"the version of the job format, which is 1"`
	Parameters parameters      `json:"parameters,omitzero" doc:"the default of each parameter that ${name} refers to; one without a default must be given"`
	Cubes      named[cubeSpec] `json:"cubes,omitempty" doc:"the inputs, by name"`
	Steps      named[step]     `json:"steps,omitempty" doc:"the operators, by name and in order; each can use the cubes and the steps before it"`
	Monitor    *monitorSpec    `json:"monitor,omitempty" doc:"what hocabeam monitor does in each period"`
}

// tableSpec refines a base table.
type tableSpec struct {
	Dimensions []string      `json:"dimensions,omitempty" doc:"the columns that crawls slice by (default: those that look categorical and are not otherwise used)"`
	Columns    named[string] `json:"columns,omitempty" doc:"derived columns, each a SQL expression"`
	Where      string        `json:"where,omitempty" doc:"SQL condition for the rows to use"`
	Measures   named[string] `json:"measures,omitempty" doc:"named formulas over aggregates, such as sum(cost)/sum(clicks)"`
}

type cubeSpec struct {
	Source  path           `json:"source" doc:"a file, glob, folder or stored cube, relative to the job file; or postgres://user@host/database, mysql://user@host/database or bq://project.dataset.table"`
	Table   string         `json:"table,omitempty" text:"plain" doc:"the table or view to read of PostgreSQL or MySQL"`
	Query   serverSQL      `json:"query,omitzero" doc:"a SELECT statement in that server's own SQL, to read in place of a table"`
	Read    duckdb.Options `json:"read,omitzero" doc:"how to read files, where that is ambiguous"`
	Baskets bool           `json:"baskets,omitempty" doc:"the source has one basket a line, for the itemset model"`
	tableSpec
}

type spaceSpec struct {
	Dimensions   []string                `json:"dimensions,omitempty" doc:"the columns to slice by (default: the cube's)"`
	MaxDegree    *int                    `json:"max_degree,omitempty" doc:"most dimensions in one region; 0 for no limit (default 3; no limit with grouping_sets, or over a result)"`
	GroupingSets [][]string              `json:"grouping_sets,omitempty" doc:"the only combinations of dimensions to search; [] is the population"`
	Hierarchies  [][]string              `json:"hierarchies,omitempty" doc:"lists of dimensions from coarse to fine, such as [country, state, city]"`
	Dependencies []regiontree.Dependency `json:"dependencies,omitempty" doc:"dimensions that determine others and are never combined with them"`
}

func (s spaceSpec) space() regiontree.Space {
	space := regiontree.Space{Dimensions: s.Dimensions, GroupingSets: s.GroupingSets, Hierarchies: s.Hierarchies, Dependencies: s.Dependencies}
	if s.MaxDegree != nil {
		space.MaxDegree = *s.MaxDegree
	} else if s.GroupingSets == nil {
		space.MaxDegree = search.UsualDegree
	}
	return space
}

type outputSpec struct {
	Output path `json:"output,omitzero" doc:"the folder in which to store the result, relative to the job file"`
}

type crawlSpec struct {
	Crawl reference `json:"crawl" doc:"the cube or step to crawl"`
	searchSpec
	outputSpec
}

// searchSpec is also what the SQL function crawl takes.
type searchSpec struct {
	Models models `json:"models" doc:"the models, each by its name with its settings; cheap gates first"`
	spaceSpec
	Where         string              `json:"where,omitempty" doc:"SQL condition for the rows or cells to use"`
	Thresholds    []ram.Threshold     `json:"thresholds,omitempty" doc:"what a region must meet, such as support >= 0.05"`
	Top           int                 `json:"top,omitempty" doc:"the number of regions to keep (default: all that pass)"`
	RankBy        string              `json:"rank_by,omitempty" doc:"the signal to rank by, largest first"`
	Ascending     bool                `json:"ascending,omitempty" doc:"rank the smallest first"`
	KeepRedundant bool                `json:"keep_redundant,omitempty" doc:"also list regions with the same rows as one of their parents"`
	Population    pipeline.Population `json:"population,omitempty" doc:"how to list the population: ranked (default), always or never"`
}

type joinSpec struct {
	Join        []reference         `json:"join" doc:"the left and the right cube or step"`
	Kind        pipeline.JoinKind   `json:"kind,omitempty" doc:"inner (default), left or right"`
	Method      pipeline.JoinMethod `json:"method,omitempty" doc:"local or global (default: global if the result is stored or shown, or both sides are results)"`
	RenameLeft  map[string]string   `json:"rename_left,omitempty" doc:"new names for measures of the left side"`
	RenameRight map[string]string   `json:"rename_right,omitempty" doc:"new names for measures of the right side"`
	Dimensions  []string            `json:"dimensions,omitempty" doc:"the dimensions of a table's cells in a global join, and of later crawls (default: those that the sides share)"`
	MaxDegree   int                 `json:"max_degree,omitempty" doc:"most dimensions in a table's cell in a global join (default: no limit)"`
	outputSpec
}

type sqlSpec struct {
	SQL string `json:"sql" doc:"a DuckDB query in which the cubes and earlier steps are tables; its rows are a base table"`
	tableSpec
}

type transactionsSpec struct {
	Transactions reference `json:"transactions" doc:"the result whose regions to read as transactions, for the itemset model"`
	Where        string    `json:"where,omitempty" doc:"SQL condition for the regions to use"`
	Weight       string    `json:"weight,omitempty" doc:"the signal that the column weight takes its values from"`
}
