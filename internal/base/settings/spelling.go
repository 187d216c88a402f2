package settings

import (
	"context"
	"maps"
	"reflect"
	"strings"
)

// Spelling writes the settings that a message names as its reader would set them.
//
// Every message of the library names a setting in one notation, which is the command line's:
// --header-line, or --types zip=text. Each entry point says which structs its caller fills in,
// with [InGo] or [InJob], and passes its messages through the Spelling that it gets. Where entry
// points call one another, the outermost decides, since that is the one that the reader used.
// A setting that none of them has stays as it was written.
type Spelling struct {
	// known is keyed by the folded name.
	known         map[string]setting
	onCommandLine bool
}

type setting struct {
	name  string
	kind  reflect.Kind
	inJob bool
}

type spellingKey struct{}

// OnCommandLine says that the reader has flags, and no Go fields.
func OnCommandLine(ctx context.Context) context.Context {
	return context.WithValue(ctx, spellingKey{}, Spelling{onCommandLine: true})
}

// InGo spells the structs' settings as their fields, such as duckdb.Options.HeaderLine.
func InGo(ctx context.Context, structs ...any) (context.Context, Spelling) {
	if outer, _ := ctx.Value(spellingKey{}).(Spelling); outer.onCommandLine {
		return ctx, outer
	}
	return extend(ctx, structs, func(owner reflect.Type, f reflect.StructField) setting {
		return setting{name: owner.String() + "." + f.Name}
	})
}

// InJob spells the structs' settings as their keys in a job file, each after the prefix.
func InJob(ctx context.Context, prefix string, structs ...any) (context.Context, Spelling) {
	return extend(ctx, structs, func(_ reflect.Type, f reflect.StructField) setting {
		key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if key == "" || key == "-" {
			return setting{}
		}
		return setting{name: prefix + key, inJob: true}
	})
}

type namer func(owner reflect.Type, f reflect.StructField) setting

func extend(ctx context.Context, structs []any, name namer) (context.Context, Spelling) {
	outer, _ := ctx.Value(spellingKey{}).(Spelling)
	s := Spelling{known: map[string]setting{}, onCommandLine: outer.onCommandLine}
	maps.Copy(s.known, outer.known)
	for _, value := range structs {
		owner := reflect.TypeOf(value)
		if owner != nil && owner.Kind() == reflect.Pointer {
			owner = owner.Elem()
		}
		if owner != nil && owner.Kind() == reflect.Struct {
			s.learn(owner, name)
		}
	}
	return context.WithValue(ctx, spellingKey{}, s), s
}

// learn takes a field for the setting of the same name, or for the one in its tag flag.
func (s Spelling) learn(owner reflect.Type, name namer) {
	for _, f := range reflect.VisibleFields(owner) {
		key := fold(f.Name)
		if flag, ok := f.Tag.Lookup("flag"); ok {
			key = fold(flag)
		}
		if _, taken := s.known[key]; taken || f.Anonymous || !f.IsExported() {
			continue
		}
		if found := name(owner, f); found.name != "" {
			found.kind = f.Type.Kind()
			if found.kind == reflect.Pointer {
				found.kind = f.Type.Elem().Kind()
			}
			s.known[key] = found
		}
	}
}

// fold makes test-column and TestColumns one name: a flag that may be repeated is in the singular.
func fold(name string) string {
	return strings.TrimSuffix(strings.ToLower(strings.ReplaceAll(name, "-", "")), "s")
}

// Texts returns the messages, each through [Spelling.Text].
func (s Spelling) Texts(messages []string) []string {
	if len(messages) == 0 {
		return messages
	}
	spelled := make([]string, len(messages))
	for i, message := range messages {
		spelled[i] = s.Text(message)
	}
	return spelled
}

// Listener returns one that spells what it hears before it passes it on. It leaves nil alone.
func (s Spelling) Listener(listener func(string)) func(string) {
	if listener == nil {
		return nil
	}
	return func(message string) { listener(s.Text(message)) }
}

// Apply spells the text of an error, which goes on matching all that it did. It is meant to be deferred.
func (s Spelling) Apply(err *error) {
	if *err == nil {
		return
	}
	if text := s.Text((*err).Error()); text != (*err).Error() {
		*err = spelledError{text, *err}
	}
}

type spelledError struct {
	text  string
	cause error
}

func (e spelledError) Error() string { return e.text }
func (e spelledError) Unwrap() error { return e.cause }
