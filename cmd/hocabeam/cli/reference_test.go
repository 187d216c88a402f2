//go:build cgo

package cli_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// reference writes docs/reference.md from what the program says of itself.
type reference struct {
	strings.Builder
	// helps are all that the flags of each name say.
	helps map[string]string
}

func TestDocsReferenceIsThatOfTheProgram(t *testing.T) {
	r := &reference{helps: map[string]string{}}
	r.paragraph("# Reference")
	r.paragraph("This page is generated from the program. " +
		"`hocabeam COMMAND --help` has one command's flags, with examples.")
	r.writeFlags(t)
	r.writeJobKeys(t)
	r.writeModels(t)
	path, page := testenv.Root(t, "docs", "reference.md"), strings.TrimSpace(r.String())+"\n"
	if *update {
		if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if readText(t, path) != page {
		t.Error("docs/reference.md is out of date; run go test ./cmd/hocabeam/cli -run TestDocs -update")
	}
}

const pageWidth = 120

func (r *reference) paragraph(text string) {
	r.WriteString(render.Wrap("", text, "", pageWidth) + "\n\n")
}

func (r *reference) list(items []string) {
	for _, item := range items {
		r.WriteString(render.Wrap("- ", item, "  ", pageWidth) + "\n")
	}
	r.WriteString("\n")
}

func code(names []string) string { return "`" + strings.Join(names, "`, `") + "`" }

// plain keeps Markdown from reading marks into a help text.
var plain = strings.NewReplacer("*", `\*`, "<", `\<`, "$", `\$`)

var flagWithHelp = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z-]+)( \S+)? {2,}(.*)$`)

// flagsByCommand returns each command's flags: the name, the kind of value and the help.
func flagsByCommand(t *testing.T) (commands []string, flags map[string][][]string) {
	t.Setenv("COLUMNS", "1000") // a line for each flag
	flags = map[string][][]string{}
	for _, found := range commandInHelp.FindAllStringSubmatch(string(run(t, "--help")), -1) {
		commands = append(commands, found[1])
		for _, flag := range flagWithHelp.FindAllStringSubmatch(string(run(t, found[1], "--help")), -1) {
			flags[found[1]] = append(flags[found[1]], flag[1:])
		}
	}
	return commands, flags
}

// writeFlags lists each flag once, under all the commands that have it.
func (r *reference) writeFlags(t *testing.T) {
	commands, flags := flagsByCommand(t)
	var items []string
	owners := map[string][]string{}
	for _, command := range commands {
		for _, flag := range flags[command] {
			r.helps[strings.TrimPrefix(flag[0], "--")] += " " + flag[2]
			item := "`" + flag[0] + flag[1] + "`: " + plain.Replace(flag[2])
			if owners[item] == nil && flag[0] != "--help" {
				items = append(items, item)
			}
			owners[item] = append(owners[item], command)
		}
	}
	var groups []string
	members := map[string][]string{}
	slices.SortStableFunc(items, func(a, b string) int { return len(owners[b]) - len(owners[a]) })
	for _, item := range items {
		group := code(owners[item])
		if members[group] == nil {
			groups = append(groups, group)
		}
		members[group] = append(members[group], item)
	}
	r.paragraph("## Flags")
	for _, group := range groups {
		r.paragraph("**" + group + "**")
		r.list(members[group])
	}
}

// keySchema is as much of JSON Schema as that of job files uses.
type keySchema struct {
	Description string
	Properties  map[string]*keySchema
	Required    []string
	AnyOf       []*keySchema
	Items       *keySchema
	// Others is false, or the schema of the values under names that the user chooses.
	Others json.RawMessage `json:"additionalProperties"`
}

func (r *reference) writeJobKeys(t *testing.T) {
	var root keySchema
	if err := json.Unmarshal(run(t, "run", "--schema"), &root); err != nil {
		t.Fatal(err)
	}
	r.paragraph("## Job keys")
	r.paragraph("A key without a description means what its flag does, or what it does above. " +
		"[`job.schema.json`](job.schema.json) has each key's type, for editors.")
	r.writeKeys("", &root, map[string]bool{})
}

func (r *reference) writeKeys(path string, s *keySchema, described map[string]bool) {
	if s == nil {
		return
	}
	names := slices.Sorted(maps.Keys(s.Properties))
	if len(names) > 0 {
		if path == "steps.NAME" && len(s.Required) > 0 { // the key that names its input tells the kind of step
			path += " (" + s.Required[0] + ")"
		}
		r.writeKeysOf(path, s, names, described)
	}
	for _, name := range names {
		r.writeKeys(strings.TrimPrefix(path+"."+name, "."), s.Properties[name], described)
	}
	for _, choice := range s.AnyOf {
		r.writeKeys(path, choice, described)
	}
	r.writeKeys(path, s.Items, described)
	var others *keySchema
	if json.Unmarshal(s.Others, &others) == nil {
		r.writeKeys(path+".NAME", others, described)
	}
}

func (r *reference) writeKeysOf(path string, s *keySchema, names []string, described map[string]bool) {
	if described[code(names)] {
		return
	}
	described[code(names)] = true
	var bare, items []string
	for _, name := range names {
		text := s.Properties[name].Description
		if described[name+text] || r.flagSays(name, text) {
			bare = append(bare, name)
		} else {
			items = append(items, "`"+name+"`: "+plain.Replace(text))
		}
		described[name+text] = true
	}
	if len(bare) > 0 {
		items = append(items, code(bare))
	}
	if path == "" {
		r.paragraph("**At the top**")
	} else {
		r.paragraph("**`" + path + "`**")
	}
	r.list(items)
}

// flagSays reports whether a flag of a key's name has half the words of its description. One that only shares
// its name does not.
func (r *reference) flagSays(key, description string) bool {
	flag := strings.ReplaceAll(key, "_", "-")
	help, words := r.helps[flag]+r.helps[strings.TrimSuffix(flag, "s")], strings.Fields(description)
	shared := 0
	for _, word := range words {
		if slices.Contains(strings.Fields(help), word) {
			shared++
		}
	}
	return 2*shared >= len(words)
}

func (r *reference) writeModels(t *testing.T) {
	var listed struct {
		Models []struct {
			Name, Doc string
			Settings  []struct{ Name string }
		}
	}
	if err := json.Unmarshal(run(t, "models", "--format", "json"), &listed); err != nil {
		t.Fatal(err)
	}
	r.paragraph("## Models")
	r.paragraph("A [job's `crawl` step](jobs.md#crawls) takes these. " +
		"`hocabeam models NAME` describes one's settings and signals.")
	var items []string
	for _, model := range listed.Models {
		var settings []string
		for _, setting := range model.Settings {
			settings = append(settings, setting.Name)
		}
		items = append(items, fmt.Sprintf("`%s(%s)`: %s", model.Name, strings.Join(settings, ", "), model.Doc))
	}
	r.list(items)
}
