package pipeline

import (
	"reflect"
	"testing"
)

func TestEveryRunnerOptionReachesTheRunner(t *testing.T) {
	for i := range reflect.TypeFor[RunnerOptions]().NumField() {
		var o RunnerOptions
		switch field := reflect.ValueOf(&o).Elem().Field(i); field.Kind() {
		case reflect.String:
			field.SetString("set")
		case reflect.Int, reflect.Int64:
			field.SetInt(1)
		case reflect.Func:
			o.Notify = func(string) {}
		default:
			o.Dataflow.Project = "set"
		}
		if name := reflect.TypeOf(o).Field(i).Name; reflect.ValueOf(o.internal()).FieldByName(name).IsZero() {
			t.Errorf("%s is lost", name)
		}
	}
}
