package ram

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Descriptor introduces a model to job files, to `hocabeam models` and to workers.
type Descriptor struct {
	// Name is how job files and manifests refer to the model.
	Name string
	// Doc says in a sentence or two what the model finds.
	Doc string
	// Example is a struct value of the model with valid settings. Its type is the model's
	// constructor, and help lists the signals that it plans on an empty schema.
	Example Model
	// Unlisted keeps a model that is only a part of an operator out of [Registered], and so out of help and job files.
	Unlisted bool
}

var registry struct {
	sync.Mutex
	descriptors []Descriptor
}

// Register makes a model known. Call it from an init function, so that workers know the model
// too. It panics if the name or the type is taken, or the example is not a struct value.
func Register(d Descriptor) {
	registry.Lock()
	defer registry.Unlock()
	if d.Name == "" || d.Example == nil || reflect.TypeOf(d.Example).Kind() != reflect.Struct {
		panic(fmt.Sprintf("ram: model %q needs a name and a struct value as its example", d.Name))
	}
	for _, other := range registry.descriptors {
		if other.Name == d.Name || reflect.TypeOf(other.Example) == reflect.TypeOf(d.Example) {
			panic(fmt.Sprintf("ram: model %q has the name or type of model %q", d.Name, other.Name))
		}
	}
	registry.descriptors = append(registry.descriptors, d)
	slices.SortFunc(registry.descriptors, func(a, b Descriptor) int { return strings.Compare(a.Name, b.Name) })
}

// Registered returns the known models by name.
func Registered() []Descriptor {
	return slices.DeleteFunc(known(), func(d Descriptor) bool { return d.Unlisted })
}

func known() []Descriptor {
	registry.Lock()
	defer registry.Unlock()
	return slices.Clone(registry.descriptors)
}

// Lookup finds a model by name.
func Lookup(name string) (Descriptor, error) {
	descriptors := slices.DeleteFunc(known(), func(d Descriptor) bool { return d.Unlisted && d.Name != name })
	names := make([]string, len(descriptors))
	for i, d := range descriptors {
		names[i] = d.Name
	}
	i, err := fault.Find("model", name, names)
	if err != nil {
		return Descriptor{}, err
	}
	return descriptors[i], nil
}

// Config is a model in the form in which it travels and is stored.
type Config struct {
	Name     string          `json:"model"`
	Prefix   string          `json:"prefix,omitempty"`
	Settings json.RawMessage `json:"settings"`
}

// ConfigOf returns the name and settings of a registered model.
func ConfigOf(model Model) (Config, error) {
	if prefixed, ok := model.(Prefixed); ok {
		config, err := ConfigOf(prefixed.Model)
		config.Prefix = prefixed.Prefix + config.Prefix
		return config, err
	}
	for _, d := range known() {
		if t := reflect.TypeOf(d.Example); t == reflect.TypeOf(model) || reflect.PointerTo(t) == reflect.TypeOf(model) {
			if field := lostField(reflect.ValueOf(model)); field != "" {
				return Config{}, fault.Inputf("the setting %s of model %q would reach the workers as zero; export every field, "+
					"or tag it `json:\"-\"` if it need not travel", field, d.Name)
			}
			settings, err := json.Marshal(model)
			if err != nil {
				return Config{}, fault.Inputf("the settings of model %q cannot travel as JSON: %w", d.Name, err)
			}
			return Config{Name: d.Name, Settings: settings}, nil
		}
	}
	return Config{}, fault.Inputf("the model type %T is not registered; call ram.Register from an init function", model)
}

// Build makes the model. It refuses settings that the model does not have.
func (c Config) Build() (Model, error) {
	d, err := Lookup(c.Name)
	if err != nil {
		return nil, err
	}
	settings := reflect.New(reflect.TypeOf(d.Example))
	if len(c.Settings) > 0 {
		decoder := json.NewDecoder(bytes.NewReader(c.Settings))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(settings.Interface()); err != nil {
			return nil, fault.Inputf("settings of model %q: %w; see `hocabeam models %s`", d.Name, err, d.Name)
		}
	}
	model, _ := reflect.TypeAssert[Model](settings.Elem())
	if c.Prefix != "" {
		return Prefixed{Prefix: c.Prefix, Model: model}, nil
	}
	return model, nil
}
