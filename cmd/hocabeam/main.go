// Hocabeam searches every slice of a table for the ones that matter.
package main

import "github.com/hocabeam/hocabeam/cmd/hocabeam/cli"

func main() { cli.Main() }
