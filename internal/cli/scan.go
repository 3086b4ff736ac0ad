package cli

import (
	"context"
	"errors"
	"strconv"

	"github.com/rubricdb/rubric/internal/cli/format"
	"github.com/rubricdb/rubric/internal/engine/reply"
)

// scan prints the keys, one to a line.
func (c *client) scan(ctx context.Context) error {
	found := 0
	return c.eachBatch(ctx, func(keys []reply.Reply, last bool) error {
		var out []byte
		for _, key := range keys {
			if c.format.Style == format.Standard {
				key.Text = format.Quote(key.Text)
			}
			out = append(out, key.Text+"\n"...)
		}
		if len(keys) > 0 || last {
			c.progress.clear()
		}
		if err := c.print(out); err != nil || last {
			return err
		}
		found += len(keys)
		c.progress.show("%d keys so far", found)
		sleep(ctx, c.interval)
		return nil
	})
}

// eachBatch calls visit with the keys of each reply to SCAN.
func (c *client) eachBatch(ctx context.Context, visit func(keys []reply.Reply, last bool) error) error {
	args := []string{"SCAN", "0", "COUNT", strconv.Itoa(c.count)}
	if c.pattern != "" {
		args = append(args, "MATCH", c.pattern)
	}
	for {
		r, err := c.conn.Ask(ctx, args...)
		if err != nil {
			return failure("SCAN error", err)
		}
		if len(r.Elems) != 2 {
			return errors.New("SCAN error: the reply is not a cursor and a list of keys")
		}
		args[1] = r.Elems[0].Text
		last := args[1] == "0"
		if err := visit(r.Elems[1].Elems, last); err != nil || last {
			return err
		}
	}
}
