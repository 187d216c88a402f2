package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/ram"
)

func init() { commands = append(commands, modelsCommand) }

type modelHelp struct {
	Name     string          `json:"name"`
	Doc      string          `json:"doc"`
	Settings []settingHelp   `json:"settings"`
	Signals  []signalHelp    `json:"signals"`
	Example  json.RawMessage `json:"example"`
}

type settingHelp struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Required bool   `json:"required"`
	Doc      string `json:"doc"`
}

type signalHelp struct {
	Name    string `json:"name"`
	Apriori bool   `json:"apriori"`
	Doc     string `json:"doc"`
}

func modelsCommand(a *app) *cobra.Command {
	var format formatFlags
	command := &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the models that job files can use, or describe one",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := format.check(); err != nil {
				return err
			}
			descriptors := ram.Registered()
			if len(args) == 1 {
				one, err := ram.Lookup(args[0])
				if err != nil {
					return err
				}
				descriptors = []ram.Descriptor{one}
			}
			return showModels(a, format, descriptors, len(args) == 1)
		},
	}
	format.add(command.Flags())
	return command
}

func showModels(a *app, format formatFlags, descriptors []ram.Descriptor, detailed bool) error {
	var models []modelHelp
	for _, d := range descriptors {
		help, err := describeModel(d)
		if err != nil {
			return fmt.Errorf("the example of model %q: %w", d.Name, err)
		}
		models = append(models, help)
	}
	switch format.name {
	case "json":
		return a.printJSON(map[string]any{"models": models})
	case "csv":
		table := &cube.Table{Columns: []cube.Column{{Name: "model", Kind: cube.KindText}, {Name: "doc", Kind: cube.KindText}}}
		for _, m := range models {
			table.Rows = append(table.Rows, []cube.Value{cube.Text(m.Name), cube.Text(m.Doc)})
		}
		return format.showTable(a, table, nil)
	}
	return a.print(func(w *bufio.Writer) {
		for _, m := range models {
			if detailed {
				m.writeDetails(w, widthOf(a.stdout))
			} else {
				m.writeSummary(w, widthOf(a.stdout))
			}
		}
	})
}

func describeModel(d ram.Descriptor) (modelHelp, error) {
	help := modelHelp{Name: d.Name, Doc: d.Doc, Settings: []settingHelp{}}
	for _, field := range settings.Fields(reflect.TypeOf(d.Example)) {
		help.Settings = append(help.Settings, settingHelp{field.Name, settings.TypeName(field.Type), field.Required, field.Doc})
	}
	plan, err := d.Example.Plan(cube.Schema{})
	if err != nil {
		return help, err
	}
	for _, signal := range plan.Signals {
		if !signal.Hidden {
			help.Signals = append(help.Signals, signalHelp{signal.Name, signal.Apriori, signal.Doc})
		}
	}
	help.Example, err = json.Marshal(d.Example)
	return help, err
}

func (m modelHelp) writeSummary(w *bufio.Writer, screen int) {
	var names [2]string
	for _, setting := range m.Settings {
		names[0] += " " + setting.Name
	}
	for _, signal := range m.Signals {
		names[1] += " " + signal.Name
	}
	_, _ = w.WriteString(render.Line(m.Name) + "\n")
	for _, line := range []string{m.Doc, "settings:" + names[0], "signals:" + names[1]} {
		_, _ = w.WriteString(render.Wrap("  ", render.Lines(line), "    ", screen) + "\n")
	}
	_ = w.WriteByte('\n')
}

func (m modelHelp) writeDetails(w *bufio.Writer, screen int) {
	text := func(cells ...string) (row []cube.Value) {
		for _, cell := range cells {
			row = append(row, cube.Text(cell))
		}
		return row
	}
	mark := map[bool]string{true: "yes"}
	options := &cube.Table{Columns: []cube.Column{{Name: "setting"}, {Name: "type"}, {Name: "required"}, {Name: "meaning"}}}
	for _, s := range m.Settings {
		options.Rows = append(options.Rows, text(s.Name, s.Type, mark[s.Required], s.Doc))
	}
	signals := &cube.Table{Columns: []cube.Column{{Name: "signal"}, {Name: "apriori"}, {Name: "meaning"}}}
	for _, s := range m.Signals {
		signals.Rows = append(signals.Rows, text(s.Name, mark[s.Apriori], s.Doc))
	}
	_, _ = w.WriteString(render.Wrap("", render.Lines(m.Name+": "+m.Doc), "", screen) + "\n\n")
	render.Table{Table: options}.Text(w, screen)
	_ = w.WriteByte('\n')
	render.Table{Table: signals}.Text(w, screen)
	_, _ = w.WriteString(render.Lines("\nExample settings: " + string(m.Example) + "\n"))
}
