package lakeview

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/lake"
)

// sqlType returns a field's type in DuckDB, or "" if any part of it cannot be read.
func sqlType(f lake.Field) string {
	parts := make([]string, len(f.Fields))
	for i, part := range f.Fields {
		if parts[i] = sqlType(part); parts[i] == "" {
			return ""
		}
		if f.Type == lake.Struct {
			parts[i] = engine.QuoteName(part.Name) + " " + parts[i]
		}
	}
	switch f.Type {
	case lake.Struct, lake.Map:
		return f.Type + "(" + strings.Join(parts, ", ") + ")"
	case lake.List:
		return parts[0] + "[]"
	}
	return f.Type
}

func hasIDs(fields []stored) bool {
	return slices.ContainsFunc(fields, func(s stored) bool { return s.id > 0 })
}

// find returns the place of a table's field among a file's, or -1. An ID outlives a renaming, and
// is not given again to a new column with an old name.
func find(f lake.Field, among []stored) int {
	if f.ID > 0 && hasIDs(among) {
		return slices.IndexFunc(among, func(s stored) bool { return s.id == f.ID })
	}
	return slices.IndexFunc(among, func(s stored) bool {
		return slices.ContainsFunc(f.StoredAs, func(name string) bool { return strings.EqualFold(name, s.name) })
	})
}

// fieldValue returns the SQL of a table's field, given a file's fields at the same level and how
// to get one by its name. The value still has to be cast to the field's type.
func fieldValue(f lake.Field, among []stored, get func(name string) string, depth int) (string, error) {
	i := find(f, among)
	switch {
	case i < 0 && f.Default != nil:
		return engine.QuoteString(*f.Default), nil
	case i < 0, sqlType(f) == "":
		return "NULL", nil
	}
	for j, other := range among {
		if j != i && strings.EqualFold(other.name, among[i].name) { // DuckDB would take the first for both
			return "", fmt.Errorf("has the columns %q and %q, which differ only in case", among[i].name, other.name)
		}
	}
	return reshape(f, among[i], get(among[i].name), depth)
}

// reshape gives the structs within a value the table's fields. It returns a value that has them unchanged.
func reshape(f lake.Field, s stored, value string, depth int) (string, error) {
	nested := len(f.Fields) > 0
	switch {
	case !nested && s.nesting == "":
		return inUTC(f, s, value), nil
	case f.Type != s.nesting, f.Type != lake.Struct && len(f.Fields) != len(s.fields):
		return "", fmt.Errorf("nests %q otherwise than the table does", s.name)
	case f.Type == lake.Struct:
		return reshapeStruct(f, s, value, depth)
	}
	item := fmt.Sprintf("hocabeam_item_%d", depth)
	before := []string{item}
	if f.Type == lake.Map {
		before = []string{"struct_extract(" + item + ", 'key')", "struct_extract(" + item + ", 'value')"}
	}
	after := make([]string, len(before))
	for i := range before {
		var err error
		if after[i], err = reshape(f.Fields[i], s.fields[i], before[i], depth+1); err != nil {
			return "", err
		}
	}
	switch {
	case slices.Equal(before, after):
		return value, nil
	case f.Type == lake.List:
		return fmt.Sprintf("list_transform(%s, lambda %s: %s)", value, item, after[0]), nil
	}
	const entries = "map_from_entries(list_transform(map_entries(%s), lambda %s: {'key': %s, 'value': %s}))"
	return fmt.Sprintf(entries, value, item, after[0], after[1]), nil
}

// inUTC converts between times with and without a zone, which a cast would do by the query's zone.
// Spark, for one, stores instants in a type that has none.
func inUTC(f lake.Field, s stored, value string) string {
	switch {
	case f.Type == "TIMESTAMPTZ" && !s.zoned:
		return "make_timestamptz(epoch_us(" + value + "::TIMESTAMP))"
	case f.Type == "TIMESTAMP" && s.zoned:
		return "make_timestamp(epoch_us(" + value + "))"
	}
	return value
}

func reshapeStruct(f lake.Field, s stored, value string, depth int) (string, error) {
	get := func(name string) string { return "struct_extract(" + value + ", " + engine.QuoteString(name) + ")" }
	members := make([]string, len(f.Fields))
	unchanged := len(f.Fields) == len(s.fields)
	for i, field := range f.Fields {
		member, err := fieldValue(field, s.fields, get, depth)
		if err != nil {
			return "", err
		}
		unchanged = unchanged && member == get(field.Name)
		members[i] = engine.QuoteName(field.Name) + " := " + member
	}
	if unchanged {
		return value, nil
	}
	return "CASE WHEN " + value + " IS NOT NULL THEN struct_pack(" + strings.Join(members, ", ") + ") END", nil
}
