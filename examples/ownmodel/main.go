// Ownmodel is hocabeam with one more model, which model.go registers.
package main

import "github.com/hocabeam/hocabeam/cmd/hocabeam/cli"

func main() { cli.Main() }
