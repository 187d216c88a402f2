// Custom is hocabeam with one model added, as a user would build it.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/ram"
)

type share struct {
	Of    string  `json:"of" doc:"a measure"`
	Scale float64 `json:"scale" doc:"what the population's share is"`
}

func init() {
	ram.Register(ram.Descriptor{Name: "custom_share", Doc: "A region's share of a measure.", Example: share{Of: "count(*)", Scale: 100}})
}

func (m share) Plan(cube.Schema) (ram.Plan, error) {
	return ram.Plan{
		Features: cube.Features{Measures: []string{m.Of}},
		Signals:  []ram.Signal{{Name: "share", Apriori: true}},
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			whole := population.Rows[0][0].Float()
			return func(region cube.Region, features *cube.Table, out *ram.Result) error {
				if m.Scale < 0 && len(region) == 1 {
					return errors.New("the model objects to a negative scale")
				}
				out.Set("share", m.Scale*features.Rows[0][0].Float()/whole)
				return nil
			}, nil
		},
	}, nil
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == "--worker=true" {
		prepareWorker()
	}
	cli.Main()
}

// prepareWorker makes the worker stall after it has written a file of cells, if HOCABEAM_STALL
// names a file in which to leave its process id. HOCABEAM_TWICE makes it repeat a scan's tasks.
// It adds the time to the file that HOCABEAM_STARTED names.
func prepareWorker() {
	if file, err := os.OpenFile(os.Getenv("HOCABEAM_STARTED"), os.O_WRONLY|os.O_APPEND, 0); err == nil {
		_, _ = fmt.Fprintln(file, time.Now().UnixNano())
		_ = file.Close()
	}
	if os.Getenv("HOCABEAM_TWICE") != "" {
		crashpoint.Tries = 2
	}
	if path := os.Getenv("HOCABEAM_STALL"); path != "" {
		crashpoint.Hook = func(string) {
			_ = os.WriteFile(path, []byte(strconv.Itoa(os.Getpid())), 0o600)
			select {}
		}
	}
}
