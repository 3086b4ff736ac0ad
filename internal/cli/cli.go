// Package cli is rubric-cli, the counterpart of redis-cli. Each of its modes has a file.
//
// What a script may parse, or match on, is spelled as redis-cli 8.8 spells it. That is
// why some errors here begin with a capital, and why one of them speaks of Redis.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/cli/manager"
	"github.com/rubricdb/rubric/internal/engine/remote"
)

// errReported ends the program with exit code 1, when the reason has been printed.
var errReported = errors.New("failed")

// A client is one run of the program.
type client struct {
	options
	conn remote.Conn

	stdin          *os.File
	stdout, stderr io.Writer
	progress       progress

	session
}

// Main runs the program with the given arguments, and returns its exit code.
func Main(args []string, stdin, stdout, stderr *os.File) int {
	c := &client{stdin: stdin, stdout: stdout, stderr: stderr}
	if isTerminal(stderr) {
		c.progress.out = stderr
	}
	var err error
	c.options, err = parseOptions(args, isTerminal(stdout))
	if err == nil {
		err = c.run(context.Background(), stdout)
	}
	c.conn.Close()
	if err != nil {
		c.report(err)
		return 1
	}
	return 0
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

func (c *client) report(err error) {
	c.progress.clear()
	if !errors.Is(err, errReported) {
		fmt.Fprintln(c.stderr, err)
	}
}

func (c *client) run(ctx context.Context, screen *os.File) error {
	switch c.mode {
	case "--help":
		fmt.Fprint(c.stdout, usage)
		return nil
	case "--version":
		fmt.Fprintln(c.stdout, version.Line("cli"))
		return nil
	}
	if err := c.prepareConn(); err != nil {
		return err
	}
	job := map[string]func(context.Context) error{
		"--scan": c.scan, "--bigkeys": c.bigKeys, "--memkeys": c.bigKeys, "--latency": c.latency,
		"--stat": c.stat, "--pipe": c.pipe, "--rdb": c.saveRDB,
	}[c.mode]
	switch {
	case job != nil:
		if err := c.conn.Connect(ctx); err != nil {
			return c.connectError(err)
		}
		return job(ctx)
	case c.mode == "--cluster":
		return c.manageCluster(ctx)
	case c.mode == "--eval":
		return c.eval(ctx)
	case len(c.words) > 0:
		return c.runArguments(ctx)
	case isTerminal(c.stdin) && isTerminal(screen) && os.Getenv("TERM") != "dumb":
		return c.runTerminal(ctx, screen)
	}
	return c.runLines(ctx)
}

// prepareConn gathers the password, and reads the files for TLS.
func (c *client) prepareConn() (err error) {
	c.conn.Options = c.server
	c.conn.Network, c.conn.Address = c.address()
	if c.hasPassword && !c.noAuthWarning {
		fmt.Fprintln(c.stderr, "Warning: Using a password with '-a' or '-u' option on the command line interface may not be safe.")
	}
	if c.askPassword {
		c.hasPassword = true
		c.password, err = c.readPassword()
		if err != nil {
			return err
		}
	} else if !c.hasPassword {
		c.password, c.hasPassword = os.LookupEnv("REDISCLI_AUTH")
	}
	if c.hasPassword && c.user != "" {
		c.conn.Login = []string{c.user, c.password}
	} else if c.hasPassword {
		c.conn.Login = []string{c.password}
	}
	// redis-cli never checks the name in a certificate, so those from a private authority
	// often have none. Anybody can get one from a public authority, so there it is checked.
	c.tls.AnyName = cmp.Or(c.tls.CACert, c.tls.CACertDir) != "" && c.tls.ServerName == ""
	c.conn.TLS, err = c.tls.Config()
	if err != nil {
		return fmt.Errorf("Could not negotiate a TLS connection: %w", err)
	}
	return nil
}

func (c *client) readPassword() (string, error) {
	if !isTerminal(c.stdin) {
		return c.readAnswer(), nil
	}
	fmt.Fprint(c.stderr, "Password: ")
	defer fmt.Fprintln(c.stderr)
	password, err := term.ReadPassword(int(c.stdin.Fd()))
	return string(password), err
}

// readAnswer reads one line without a buffer, which would take the input that follows it.
func (c *client) readAnswer() string {
	var line []byte
	for b := make([]byte, 1); ; line = append(line, b[0]) {
		if _, err := c.stdin.Read(b); err != nil || b[0] == '\n' {
			return strings.TrimSuffix(string(line), "\r")
		}
	}
}

func (c *client) manageCluster(ctx context.Context) error {
	m := manager.Manager{
		Options:  c.conn.Options,
		Replicas: c.clusterReplicas,
		Out:      c.stdout,
		Errors:   c.stderr,
		Confirm: func(question string) bool {
			if c.clusterYes || os.Getenv("REDISCLI_CLUSTER_YES") == "1" {
				return true
			}
			fmt.Fprintf(c.stdout, "%s (type 'yes' to accept): ", question)
			return c.readAnswer() == "yes"
		},
		Unreachable: unreachable,
	}
	ok := m.Run(ctx, c.modeArgument, c.words)
	if !ok {
		return errReported
	}
	return nil
}

// sleep waits for so long, or until the context ends.
func sleep(ctx context.Context, d time.Duration) {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
}
