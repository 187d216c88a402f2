package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagValues say what a flag of each type takes.
var flagValues = map[string]string{
	"int": "a whole number", "int64": "a whole number", "intSlice": "whole numbers with commas between", "float64": "a number, such as 0.05",
	"bool": "true or false", "duration": "a length of time, such as 90s or 2h", "stringToString": "name=value, or several with commas between",
	"stringSlice": "a list with commas between, in which an item that holds a comma or a quote is quoted as in CSV",
}

// explainFlagError replaces the words of Go's parsers, which pflag passes on.
func explainFlagError(_ *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && flagValues[invalid.GetFlag().Value.Type()] != "" {
		flag := invalid.GetFlag()
		return fmt.Errorf("--%s takes %s, not %q", flag.Name, flagValues[flag.Value.Type()], invalid.GetValue())
	}
	return err
}
