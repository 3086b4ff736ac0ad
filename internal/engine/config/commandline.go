package config

import (
	"fmt"
	"strings"
)

// A commandLine is the parsed arguments of the server.
type commandLine struct {
	file    string
	stdin   bool
	options [][]string // each a name and its arguments, like a line of a file
}

func parseCommandLine(args []string) (commandLine, error) {
	var cmd commandLine
	first := 0
	if len(args) > 0 && args[0] != "" && args[0][0] != '-' {
		cmd.file, first = args[0], 1
	}
	// The word after a name is its value even if it starts with "--", as a
	// password may. Only --save and --sentinel can do without one.
	needsValue := false
	for i := first; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "-" && !needsValue && (i == first || i == len(args)-1):
			cmd.stdin = true
		case strings.HasPrefix(arg, "--") && !needsValue:
			words, err := splitWords(arg[2:]) // "--port 6380" may be one argument
			if err != nil || len(words) == 0 {
				return cmd, fmt.Errorf("command line: argument %d is not a valid option", i+1)
			}
			cmd.options = append(cmd.options, words)
			needsValue = len(words) == 1 && lower(words[0]) != "save" && lower(words[0]) != "sentinel"
		case len(cmd.options) == 0:
			return cmd, fmt.Errorf("command line: unexpected %q: the config file comes first, then --name value", arg)
		default:
			last := &cmd.options[len(cmd.options)-1]
			*last = append(*last, arg)
			needsValue = false
		}
	}
	return cmd, nil
}
