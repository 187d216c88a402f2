// Package job reads and runs job files, which name cubes and compose operators on them, and
// runs SQL in which a crawl is a table. docs/jobs.md describes both.
package job

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
	"github.com/hocabeam/hocabeam/pipeline/internal/holidays"
	"github.com/hocabeam/hocabeam/pipeline/job/internal/strict"
)

const (
	formatVersion = 1
	mostBytes     = 1 << 20
)

// Job is a job file with its parameters filled in.
type Job struct {
	file       string
	text       []byte
	parameters map[string]string
	spec       fileSpec
}

// Load reads a job file. The parameters replace the file's defaults. Its error lists every
// problem that can be seen without the data, each with its line.
func Load(file string, parameters map[string]string) (*Job, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, fault.Inputf("cannot read the job file: %w", err)
	}
	text, err := io.ReadAll(io.LimitReader(f, mostBytes+1))
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, fault.Inputf("cannot read the job file: %w", err)
	}
	return Parse(file, text, parameters)
}

// Parse is [Load] for a file's contents. Paths in it are relative to the file's folder.
func Parse(file string, text []byte, parameters map[string]string) (*Job, error) {
	if len(text) > mostBytes {
		return nil, fault.Inputf("%s is larger than %d bytes, which is the limit for a job file; split it, or check that it is one", file, mostBytes)
	}
	root, err := parseYAML(text)
	if err != nil {
		return nil, fault.Inputf("%s: %w", file, err)
	}
	j, d := &Job{file: file, text: text, parameters: parameters}, &strict.Decoder{}
	pairs := d.Pairs(root)
	for _, pair := range pairs {
		if pair.Key.Value == "version" && pair.Value.Value != fmt.Sprint(formatVersion) {
			return nil, fault.Inputf("%s:%d: the version is %q, and this hocabeam reads version %d", file, pair.Key.Line, pair.Value.Value, formatVersion)
		}
	}
	readParameters(d, root, pairs, parameters)
	d.Fields(root, pairs, &j.spec)
	return j, j.report(append(d.Problems, j.checkNames()...))
}

func parseYAML(text []byte) (*yaml.Node, error) {
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	err := decoder.Decode(&first)
	switch {
	case errors.Is(err, io.EOF) || (err == nil && len(first.Content) == 0):
		return nil, errors.New("the file is empty; a job begins with the line \"version: 1\"")
	case err != nil:
		return nil, fmt.Errorf("%s; %s", strings.TrimPrefix(err.Error(), "yaml: "), likelyCure(text))
	case !errors.Is(decoder.Decode(&second), io.EOF):
		return nil, errors.New("the file goes on after ---; a file holds one job")
	}
	return first.Content[0], nil
}

func readParameters(d *strict.Decoder, root *yaml.Node, pairs []strict.Pair, given map[string]string) {
	values := map[string]string{}
	for _, section := range pairs {
		if section.Key.Value != "parameters" {
			continue
		}
		for _, pair := range d.Pairs(section.Value) {
			value, isGiven := given[pair.Key.Value]
			if !isGiven && pair.Value.Tag == "!!null" {
				d.Failf(pair.Key, "the parameter %q has no default; give it with --param %[1]s=VALUE", pair.Key.Value)
			} else if !isGiven {
				value, _ = d.Scalar(pair.Value, false)
			}
			values[pair.Key.Value] = value
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if _, declared := values[name]; !declared {
			d.Failf(root, "%w", fault.Unknown("parameter", name, slices.Sorted(maps.Keys(values))))
		}
	}
	d.Parameters = values
}

// checkNames sees to it that each name stands for one thing, and is defined before it is used.
func (j *Job) checkNames() (problems []strict.Problem) {
	var known []string
	define := func(name string, line int) {
		if slices.ContainsFunc(known, func(other string) bool { return strings.EqualFold(name, other) }) {
			problems = append(problems, strict.Problem{Line: line, Err: fmt.Errorf("the name %q is taken by a cube or an earlier step", name)})
		}
		known = append(known, name)
	}
	use := func(what string, r reference) {
		if r.line > 0 && !slices.Contains(known, r.name) {
			problems = append(problems, strict.Problem{Line: r.line, Err: fault.Unknown(what, r.name, known)})
		}
	}
	for _, c := range j.spec.Cubes {
		define(c.name, c.line)
	}
	if j.spec.Monitor != nil {
		use("cube", j.spec.Monitor.Cube)
	}
	for i, s := range j.spec.Steps {
		shares := func(earlier entry[step]) bool { return samePath(earlier.value.output(), s.value.output()) }
		if s.value.output() != "" && slices.ContainsFunc(j.spec.Steps[:i], shares) {
			problems = append(problems, strict.Problem{Line: s.line, Err: fmt.Errorf("an earlier step has the output %s too; give each its own", s.value.output())})
		}
		if s.value.operator != nil {
			for _, input := range s.value.inputs() {
				use("cube or earlier step", input)
			}
		}
		define(s.name, s.line)
	}
	return problems
}

// report makes one error of problems, in the order of their lines.
func (j *Job) report(problems []strict.Problem) error {
	const mostShown = 50
	slices.SortStableFunc(problems, func(a, b strict.Problem) int { return cmp.Compare(a.Line, b.Line) })
	var all []error
	for _, p := range problems[:min(len(problems), mostShown)] {
		all = append(all, fmt.Errorf("%s:%d: %w", j.file, p.Line, p.Err))
	}
	if len(problems) > mostShown {
		all = append(all, fmt.Errorf("and %d more problems", len(problems)-mostShown))
	}
	return fault.Input(errors.Join(all...))
}

// locate makes a path relative to the job file.
func (j *Job) locate(path string) string {
	if path == "" || path == textfile.Stdin || storage.IsRemote(path) || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(j.file), path)
}

// locateHolidays is locate for what may also be a country's code.
func (j *Job) locateHolidays(setting string) string {
	if holidays.IsCountry(setting) {
		return setting
	}
	return j.locate(setting)
}

// Schema returns the JSON Schema of job files, with the models that are registered.
func Schema() ([]byte, error) {
	schema := strict.SchemaOf(reflect.TypeFor[fileSpec]())
	schema["$schema"], schema["title"] = "https://json-schema.org/draft/2020-12/schema", "hocabeam job"
	schema["$defs"] = strict.Schema{"models": modelsSchema()}
	data, err := json.MarshalIndent(schema, "", " ")
	return append(data, '\n'), err
}
