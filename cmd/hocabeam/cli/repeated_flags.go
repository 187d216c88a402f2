package cli

import "github.com/spf13/pflag"

// overridable is a flag's text that knows whether a later one has taken its place.
type overridable struct {
	pflag.Value
	given, overridden bool
}

func (o *overridable) Set(text string) error {
	o.overridden = o.overridden || o.given && text != o.String()
	o.given = true
	return o.Value.Set(text)
}

// watchRepeats returns a function that has a warning for each flag that takes one text, but was given several.
func watchRepeats(flags *pflag.FlagSet) (warnings func() []string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Value.Type() == "string" {
			flag.Value = &overridable{Value: flag.Value}
		}
	})
	return func() (warnings []string) {
		flags.Visit(func(flag *pflag.Flag) {
			if o, ok := flag.Value.(*overridable); ok && o.overridden {
				warnings = append(warnings, "--"+flag.Name+" is given more than once, and only the last counts; "+
					"run the command once for each")
			}
		})
		return warnings
	}
}
