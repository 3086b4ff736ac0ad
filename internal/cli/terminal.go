package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/cli/editor"
)

// runTerminal prompts for commands. While it waits it listens to the server too, so
// messages appear above the prompt, and a lost connection is reported at once.
func (c *client) runTerminal(ctx context.Context, screen *os.File) error {
	c.conversing, c.atTerminal = true, true
	history := editor.OpenHistory(historyPath())
	e := editor.New(c.stdin, screen, history)
	e.Hint, e.Complete = c.hint, c.complete
	c.stdout, c.stderr = e.Above(c.stdout), e.Above(c.stderr)
	if err := c.connect(ctx); err != nil {
		c.report(err)
	}
	for {
		c.loadManual(ctx)
		e.SetPrompt(c.prompt())
		stop := c.listen(ctx, func() { e.SetPrompt(c.prompt()) })
		line, err := e.ReadLine()
		stop()
		switch {
		case errors.Is(err, editor.ErrInterrupted) && line != "":
			continue
		case errors.Is(err, editor.ErrInterrupted) && c.conn.Subscribed():
			c.report(c.noteLoss(c.standing(), context.Canceled))
			c.reconnect(ctx)
			continue
		case errors.Is(err, editor.ErrInterrupted) || errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if !mayHoldPassword(line) {
			if err := history.Remember(line); err != nil {
				c.report(fmt.Errorf("The history is not being saved: %w", err))
			}
		}
		if quit := c.runInterruptibly(ctx, line); quit {
			return nil
		}
	}
}

// runInterruptibly lets Ctrl-C end the command, and not the program.
func (c *client) runInterruptibly(ctx context.Context, line string) (quit bool) {
	running, stop := signal.NotifyContext(ctx, os.Interrupt)
	quit = c.runLine(running, line)
	interrupted := running.Err() != nil
	stop()
	if interrupted {
		c.reconnect(ctx)
	}
	return quit
}

// reconnect replaces a connection that the client has closed itself.
func (c *client) reconnect(ctx context.Context) {
	if err := c.connect(ctx); err != nil {
		c.report(err)
	}
}

func (c *client) prompt() string {
	prompt := c.conn.Address
	if !c.conn.IsOpen() {
		prompt = "not connected"
	}
	if c.conn.DB != 0 {
		prompt += fmt.Sprintf("[%d]", c.conn.DB)
	}
	switch {
	case c.lostTransaction:
		prompt += "(TX lost)"
	case c.conn.InMulti():
		prompt += "(TX)"
	case c.conn.Subscribed():
		prompt += "(subscribed mode)"
	}
	return prompt + "> "
}

// historyPath returns "" if there is nowhere to keep the history.
func historyPath() string {
	if path := os.Getenv("REDISCLI_HISTFILE"); path != "" {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".rubriccli_history")
}

// mayHoldPassword looks for the words that come before a password, anywhere in a line.
// So it also finds them in a line with a mistake, or behind a count or INSPECT TRACE.
func mayHoldPassword(line string) bool {
	return slices.ContainsFunc(strings.Fields(strings.ToLower(line)), func(word string) bool {
		word = strings.Trim(word, `"'`)
		switch word {
		case "auth", "auth2", "setuser", "requirepass", "masterauth", "primaryauth":
			return true
		}
		return strings.HasSuffix(word, "-pass") // auth-pass, sentinel-pass, tls-key-file-pass
	})
}
