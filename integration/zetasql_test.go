//go:build integration

package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	api "google.golang.org/api/bigquery/v2"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// zetaSQL is Google's analyser, as analyse.py serves it.
type zetaSQL struct {
	mutex     sync.Mutex
	questions *json.Encoder
	answers   *json.Decoder
	// tables are all that it is to know, and stale says that it has not been told of some.
	tables   map[string][]*api.TableFieldSchema
	stale    bool
	accepted map[string]bool
}

// startZetaSQL returns at once. The first answer takes most of a minute, unless an earlier run has compiled it.
func startZetaSQL(t *testing.T) *zetaSQL {
	analyser := exec.CommandContext(t.Context(), python("python"), testenv.Root(t, "integration", "analyse.py"))
	analyser.Env, analyser.Stderr = append(os.Environ(), "XDG_CACHE_HOME="+filepath.Join(tools, "zetasql")), os.Stderr
	input, err := analyser.StdinPipe()
	must(t, err)
	output, err := analyser.StdoutPipe()
	must(t, err)
	must(t, analyser.Start())
	t.Cleanup(func() { _ = analyser.Wait() }) // the context has killed it
	return &zetaSQL{
		questions: json.NewEncoder(input), answers: json.NewDecoder(output),
		tables: map[string][]*api.TableFieldSchema{}, accepted: map[string]bool{},
	}
}

func (z *zetaSQL) define(table string, fields []*api.TableFieldSchema) {
	z.mutex.Lock()
	defer z.mutex.Unlock()
	z.tables[table], z.stale = fields, true
}

// analyse returns why BigQuery would refuse a statement.
func (z *zetaSQL) analyse(statement string) error {
	z.mutex.Lock()
	defer z.mutex.Unlock()
	if z.accepted[statement] {
		return nil
	}
	_, err := z.ask(map[string]any{"statement": statement})
	if err == nil {
		z.accepted[statement] = true
	}
	return err
}

// evaluate returns the value of an expression as text.
func (z *zetaSQL) evaluate(expression string) (string, error) {
	z.mutex.Lock()
	defer z.mutex.Unlock()
	return z.ask(map[string]any{"expression": expression})
}

func (z *zetaSQL) ask(question map[string]any) (string, error) {
	if z.stale {
		question["tables"], z.stale = maps.Clone(z.tables), false
	}
	var answer struct{ Value, Error string }
	if err := errors.Join(z.questions.Encode(question), z.answers.Decode(&answer)); err != nil {
		return "", fmt.Errorf("analyse.py gave no answer: %w", err)
	}
	if answer.Error != "" {
		return "", errors.New(answer.Error)
	}
	return answer.Value, nil
}
