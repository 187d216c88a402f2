package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestHelpShowsAFlagWhateverItsGroup(t *testing.T) {
	var help strings.Builder
	command := &cobra.Command{Use: "new", Short: "Do something new"}
	(&cobra.Command{Use: "hocabeam"}).AddCommand(command)
	flags := command.Flags()
	new(formatFlags).add(flags)
	end := group(flags, "Unheard of")
	flags.Bool("novel", false, "has a heading of its own")
	end()
	flags.Bool("loose", false, "has none")
	(&app{stdout: &help}).showHelp(command, nil)
	if want := "The question:\n  --loose   has none\n\nUnheard of:\n  --novel   has a heading of its own\n\nOutput:\n  --format"; !strings.Contains(help.String(), want) {
		t.Errorf("got\n%s", &help)
	}
}
