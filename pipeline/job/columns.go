package job

import (
	"reflect"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// columns returns the columns that the models use. A word in a setting may be anything, as "day"
// is a grain, and a word in a model's own SQL may be a keyword; a column is both.
func (m models) columns(schema cube.Schema) (used []string) {
	for _, model := range m {
		written := namesIn(textsIn(reflect.ValueOf(model)))
		plan, err := model.Plan(schema)
		if err != nil { // the crawl reports it, or the model has to be resolved first
			used = append(used, written...)
			continue
		}
		asked := namesIn(slices.Concat(plan.Features.Attributes, plan.Features.Measures, []string{plan.Scope}))
		for _, name := range schema.DimensionNames() {
			if lower := strings.ToLower(name); slices.Contains(written, lower) && slices.Contains(asked, lower) {
				used = append(used, formula.QuoteName(name))
			}
		}
	}
	return used
}

// namesIn returns each text and the names in it, in lower case.
func namesIn(texts []string) (names []string) {
	for _, text := range texts {
		text = strings.ToLower(text)
		inner, _ := formula.Names(text) // text that does not split is reported where it is used
		names = append(append(names, text), inner...)
	}
	return names
}

// textsIn returns the strings in a model's settings.
func textsIn(v reflect.Value) (texts []string) {
	switch v.Kind() {
	case reflect.String:
		return []string{v.String()}
	case reflect.Interface, reflect.Pointer:
		return textsIn(v.Elem())
	case reflect.Slice, reflect.Map:
		for _, element := range v.Seq2() {
			texts = append(texts, textsIn(element)...)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			texts = append(texts, textsIn(v.Field(i))...)
		}
	}
	return texts
}
