// Rubric-check verifies an RDB file, an AOF or an appendonlydir, and can
// explain a file byte by byte, or cut off the torn tail of an AOF.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/storage/check"
)

const usage = `Usage: rubric-check [--explain | --fix] PATH

Verifies an RDB file, an AOF, or an appendonlydir or its manifest. Sums up
what it holds, and says at which offset and why it is bad.

  --explain  First print a single RDB file or AOF as a hex dump, with the name
             and the meaning of each field.
  --fix      If a single AOF ends in an unfinished command or transaction, keep
             a copy as PATH.bak and cut that tail off. Other damage is never
             touched. Stop the server first.
  --version  Print the version and the commit.

Exit code: 0 if sound or fixed, 1 if bad, 2 if it could not be checked or fixed.
`

const (
	exitSound = iota
	exitBad
	exitTrouble
)

func main() {
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func run(args []string, stdout, stderr io.Writer) int {
	flags := flag.NewFlagSet("rubric-check", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {}
	fix, explain := flags.Bool("fix", false, ""), flags.Bool("explain", false, "")
	showVersion := flags.Bool("version", false, "")
	if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(stdout, usage)
		return exitSound
	} else if *showVersion {
		fmt.Fprintln(stdout, version.Line("check"))
		return exitSound
	} else if err != nil || flags.NArg() != 1 || *fix && *explain {
		fmt.Fprint(stderr, usage)
		return exitTrouble
	}
	verify := func(out io.Writer, path string) (bool, error) { return check.Run(out, path, *fix) }
	if *explain {
		verify = check.Explain
	}
	switch sound, err := verify(stdout, flags.Arg(0)); {
	case err != nil:
		fmt.Fprintln(stderr, "rubric-check:", err)
		return exitTrouble
	case sound:
		return exitSound
	default:
		return exitBad
	}
}
