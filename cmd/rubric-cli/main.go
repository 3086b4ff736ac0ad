// Rubric-cli sends commands to a Rubric, Redis or Valkey server. In a script it can
// stand in for redis-cli.
package main

import (
	"os"

	"github.com/rubricdb/rubric/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
