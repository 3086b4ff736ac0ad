package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/cli/syntax"
)

// loadManual asks the server for COMMAND DOCS, so that help and hints are about the
// commands that this server has. A server that wants a password is asked again after AUTH.
func (c *client) loadManual(ctx context.Context) {
	if c.manual != nil || c.askedManual || !c.conn.IsOpen() || c.conn.InTransaction() || c.conn.Subscribed() {
		return
	}
	c.askedManual = true
	docs, err := c.conn.Do(ctx, "COMMAND", "DOCS")
	if err != nil {
		c.report(lost(err))
	}
	c.manual = syntax.Parse(docs)
}

func (c *client) help(ctx context.Context, topic []string) error {
	if len(topic) == 0 {
		return c.print([]byte(promptHelp))
	}
	if c.manual == nil {
		if err := c.connect(ctx); err != nil {
			return err
		}
		c.loadManual(ctx)
	}
	if c.manual == nil {
		return errors.New("There is no help, since the server has not answered COMMAND DOCS.")
	}
	text := c.manual.Help(strings.Join(topic, " "))
	if text == "" {
		text = fmt.Sprintf("There is no such command or group. The groups are %s.\n", strings.Join(c.manual.Groups(), " "))
	}
	return c.print([]byte(text))
}

// hint returns the arguments that may follow a line.
func (c *client) hint(line string) string {
	words, ok := splitLine(line)
	if !ok || c.noHints {
		return ""
	}
	hint := c.manual.Hint(words)
	if hint != "" && !strings.HasSuffix(line, " ") {
		return " " + hint
	}
	return hint
}

// complete returns the words that may follow the text before them.
func (c *client) complete(before string) []string {
	words, ok := splitLine(before)
	switch {
	case !ok:
		return nil
	case len(words) == 0:
		return append(c.manual.Next(nil), "HELP", "CLEAR", "CONNECT", "EXIT")
	case strings.EqualFold(words[0], "help") && len(words) == 1:
		return append(c.manual.Next(nil), c.manual.Groups()...)
	case strings.EqualFold(words[0], "help"):
		words = words[1:]
	}
	return c.manual.Next(words)
}
