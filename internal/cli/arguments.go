package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
)

// runArguments runs the command that follows the options.
func (c *client) runArguments(ctx context.Context) error {
	args := slices.Clone(c.words)
	if c.quotedInput {
		for i, arg := range args {
			words, ok := splitLine(arg)
			if !ok || len(words) != 1 {
				fmt.Fprintln(c.stdout, "Invalid quoted string")
				return errReported
			}
			args[i] = words[0]
		}
	}
	if c.lastFromStdin || c.stdinTag != "" {
		input, err := io.ReadAll(c.stdin)
		if err != nil {
			return err
		}
		if c.lastFromStdin {
			args = append(args, string(input))
		} else if i := slices.Index(args, c.stdinTag); i >= 0 {
			args[i] = string(input)
		} else {
			return errors.New("Using -X option but stdin tag not match.")
		}
	}
	if err := c.repeatCommand(ctx, args, c.repeat); err != nil || !c.conn.Subscribed() {
		return err
	}
	if c.progress.out != nil {
		fmt.Fprintln(c.stderr, "Waiting for messages. Press Ctrl-C to stop.")
	}
	return c.printForever(ctx)
}

// eval runs the script in a file. A comma separates its keys from its arguments.
func (c *client) eval(ctx context.Context) error {
	script, err := os.ReadFile(c.modeArgument)
	if err != nil {
		return fmt.Errorf("Can't open file '%s': %s", c.modeArgument, reason(err))
	}
	keys, args := c.words, []string(nil)
	if comma := slices.Index(c.words, ","); comma >= 0 {
		keys, args = c.words[:comma], c.words[comma+1:]
	}
	command := slices.Concat([]string{"EVAL", string(script), strconv.Itoa(len(keys))}, keys, args)
	return c.repeatCommand(ctx, command, c.repeat)
}
