package cli

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
)

// The headings of the flags in a command's help. A flag that has none is part of the question.
const (
	questionFlags = "The question"
	methodFlags   = "How it is answered"
	searchFlags   = "Which slices to search"
	listingFlags  = "Which slices to list"
	outputFlags   = "Output"
	readingFlags  = "Reading the input"
	runningFlags  = "Where it runs"
	generalFlags  = "General"
)

// flagHeadings are in the order of the help. Any other heading comes after the question.
var flagHeadings = []string{questionFlags, "", methodFlags, searchFlags, listingFlags, outputFlags, readingFlags, runningFlags, generalFlags}

// commandHeadings order the commands. One that is not named here is listed last.
var commandHeadings = []struct {
	heading string
	names   []string
}{
	{"Ask a question", []string{"causes", "explain", "outliers", "changes", "experiment", "drivers", "diff", "itemsets"}},
	{"Repeat and combine questions", []string{"monitor", "run", "sql", "models"}},
	{"Look at a table or a result", []string{"view", "report"}},
}

const headingKey = "heading"

// group puts under a heading the flags that are defined before its result is called, unless they have one.
func group(flags *pflag.FlagSet, heading string) (end func()) {
	earlier := map[string]bool{}
	flags.VisitAll(func(flag *pflag.Flag) { earlier[flag.Name] = true })
	return func() {
		flags.VisitAll(func(flag *pflag.Flag) {
			if !earlier[flag.Name] && flag.Annotations[headingKey] == nil {
				_ = flags.SetAnnotation(flag.Name, headingKey, []string{heading}) // it fails only for an unknown flag
			}
		})
	}
}

// helpPage is a command's help, as it is put together.
type helpPage struct {
	strings.Builder
	width int
}

func (a *app) showHelp(command *cobra.Command, _ []string) {
	page := &helpPage{width: cmp.Or(widthOf(a.stdout), 80)}
	page.describe(cmp.Or(command.Long, command.Short+"."))
	use := command.CommandPath() + strings.TrimPrefix(command.Use, command.Name())
	if command.HasAvailableSubCommands() {
		use += " COMMAND"
	}
	page.section("Usage", render.Wrap("  ", use+" [flags]", "      ", page.width)+"\n")
	page.section("Examples", page.examples(command.Example))
	page.listCommands(command)
	page.listFlags(command)
	if command.HasAvailableSubCommands() {
		page.WriteString("\n'" + command.CommandPath() + " COMMAND --help' describes a command.\n")
	}
	_, _ = fmt.Fprint(a.stdout, page.String())
}

func (p *helpPage) section(heading, body string) {
	if body != "" {
		p.WriteString("\n" + heading + ":\n" + body)
	}
}

// describe fills the paragraphs anew, but for those that are indented.
func (p *helpPage) describe(text string) {
	paragraphs := strings.Split(strings.TrimSpace(text), "\n\n")
	for i, paragraph := range paragraphs {
		if strings.TrimLeft(paragraph, " \t") == paragraph {
			paragraphs[i] = render.Wrap("", strings.ReplaceAll(paragraph, "\n", " "), "", p.width)
		}
	}
	p.WriteString(strings.Join(paragraphs, "\n\n") + "\n")
}

// exampleWord is a shell's word, or a flag with its value.
var exampleWord = regexp.MustCompile(`(?:--[a-z-]+ )?(?:"[^"]*"|[^\s"])+`)

// examples breaks long command lines as a shell allows.
func (p *helpPage) examples(lines string) string {
	var broken strings.Builder
	for example := range strings.Lines(lines) {
		line := " "
		for i, word := range exampleWord.FindAllString(example, -1) {
			if i > 0 && len(line)+len(word)+len(`  \`) > p.width {
				broken.WriteString(line + " \\\n")
				line = "     "
			}
			line += " " + word
		}
		broken.WriteString(line + "\n")
	}
	return broken.String()
}

func (p *helpPage) listCommands(parent *cobra.Command) {
	rest := slices.DeleteFunc(slices.Clone(parent.Commands()), func(c *cobra.Command) bool { return c.Hidden })
	list := func(commands []*cobra.Command) (text string) {
		for _, command := range commands {
			name := fmt.Sprintf("  %-10s  ", command.Name())
			text += render.Wrap(name, command.Short, strings.Repeat(" ", len(name)), p.width) + "\n"
		}
		return text
	}
	for _, g := range commandHeadings {
		var members []*cobra.Command
		for _, name := range g.names {
			if i := slices.IndexFunc(rest, func(c *cobra.Command) bool { return c.Name() == name }); i >= 0 {
				members = append(members, rest[i])
				rest = slices.Delete(rest, i, i+1)
			}
		}
		p.section(g.heading, list(members))
	}
	if parent.HasParent() {
		p.section("Commands", list(rest))
	} else {
		p.section("Other commands", list(rest))
	}
}

func (p *helpPage) listFlags(command *cobra.Command) {
	var headings []string
	groups := map[string]*pflag.FlagSet{}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		heading := questionFlags
		if given := flag.Annotations[headingKey]; given != nil {
			heading = given[0]
		} else if flag.Name == "help" || !command.HasParent() || command.InheritedFlags().Lookup(flag.Name) != nil {
			heading = generalFlags
		}
		if groups[heading] == nil {
			headings, groups[heading] = append(headings, heading), &pflag.FlagSet{}
		}
		groups[heading].AddFlag(flag)
	})
	position := func(heading string) int {
		if !slices.Contains(flagHeadings, heading) {
			heading = ""
		}
		return slices.Index(flagHeadings, heading)
	}
	slices.SortStableFunc(headings, func(a, b string) int { return position(a) - position(b) })
	for _, heading := range headings {
		usages := groups[heading].FlagUsagesWrapped(p.width + len(shorthandRoom))
		if heading == generalFlags {
			usages = groups[heading].FlagUsagesWrapped(p.width)
		} else {
			usages = strings.ReplaceAll("\n"+usages, "\n"+shorthandRoom, "\n")[1:]
		}
		p.section(heading, usages)
	}
}

// shorthandRoom is what pflag leaves free for a flag's one-letter form, which only the general flags have.
const shorthandRoom = "    "
