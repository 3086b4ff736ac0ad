package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/cli/format"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// slowCommand is the duration from which people are told how long a command took.
const slowCommand = 500 * time.Millisecond

// runLines runs a command from each line of standard input. As in redis-cli, an error
// neither stops it nor changes the exit code. Only a command that was held back does the latter.
func (c *client) runLines(ctx context.Context) error {
	c.conversing = true
	if err := c.connect(ctx); err != nil {
		c.report(err)
	}
	in, prompts := bufio.NewReader(c.stdin), isTerminal(c.stdin)
	for more := true; more; {
		if prompts {
			fmt.Fprint(c.stderr, c.prompt())
		}
		stop := func() {}
		if c.conn.Subscribed() {
			stop = c.listen(ctx, func() {})
		}
		line, err := in.ReadString('\n')
		stop()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		quit := c.runLine(ctx, line)
		more = err == nil && !quit
	}
	if c.heldBack {
		return errReported
	}
	return nil
}

func splitLine(line string) (args []string, ok bool) {
	words, ok := resp.SplitArgs([]byte(line))
	for _, word := range words {
		args = append(args, string(word))
	}
	return args, ok
}

// runLine runs a command of the server's or of the client's own, and reports whether it was "quit".
func (c *client) runLine(ctx context.Context, line string) (quit bool) {
	args, ok := splitLine(line)
	if !ok {
		fmt.Fprintln(c.stdout, "Invalid argument(s)")
	}
	if len(args) == 0 {
		return false
	}
	var err error
	switch name := strings.ToLower(args[0]); {
	case name == "quit" || name == "exit":
		return true
	case name == "clear" && len(args) == 1:
		fmt.Fprint(c.stdout, "\x1b[H\x1b[2J")
	case name == "connect" && len(args) == 3:
		c.lostTransaction = c.lostTransaction || c.conn.InTransaction()
		c.conn.Close()
		c.conn.Network, c.conn.Address, c.manual = "tcp", net.JoinHostPort(args[1], args[2]), nil
		err = c.connect(ctx)
	case name == ":set" && len(args) == 2 && (args[1] == "hints" || args[1] == "nohints"):
		c.noHints = args[1] == "nohints"
	default:
		err = c.runTimed(ctx, args)
	}
	if err != nil {
		c.report(err)
	}
	return false
}

// runTimed runs a command, which may have a count before it.
func (c *client) runTimed(ctx context.Context, args []string) error {
	times := 1
	if n, err := strconv.Atoi(args[0]); err == nil && len(args) > 1 {
		times, args = n, args[1:]
	}
	if times <= 0 {
		fmt.Fprintln(c.stdout, "Invalid redis-cli repeat command option value.")
		return nil
	}
	start := time.Now()
	err := c.repeatCommand(ctx, args, times)
	if took := time.Since(start); err == nil && took >= slowCommand && c.format.Style == format.Standard {
		fmt.Fprintf(c.stdout, "(%.2fs)\n", took.Seconds())
	}
	return err
}
