package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/cli/format"
	"github.com/rubricdb/rubric/internal/engine/reply"
)

// A tally sums up the keys of one type.
type tally struct {
	name, sizeCommand, unit string

	keys, size  int64
	biggestKey  string
	biggestSize int64
}

// A census is the state of --bigkeys or --memkeys.
type census struct {
	tallies                []*tally
	total, seen, keyLength int64
}

func (s *census) tallyOf(typeName string) *tally {
	if i := slices.IndexFunc(s.tallies, func(t *tally) bool { return t.name == typeName }); i >= 0 {
		return s.tallies[i]
	}
	t := &tally{name: typeName, unit: "?"} // a module's type
	s.tallies = append(s.tallies, t)
	return t
}

func ratio(a, b int64) float64 { return float64(a) / float64(max(b, 1)) }

// bigKeys finds the biggest key of each type. Ctrl-C sums up what it has seen so far.
func (c *client) bigKeys(ctx context.Context) error {
	size, err := c.conn.Ask(ctx, "DBSIZE")
	if err != nil {
		return failure("Couldn't determine DBSIZE", err)
	}
	// A replica in a cluster needs this to answer. Other servers refuse it, which does no harm.
	if _, err := c.conn.Do(ctx, "READONLY"); err != nil {
		return lost(err)
	}
	s := &census{total: integer(size.Text), tallies: []*tally{
		{name: "list", sizeCommand: "LLEN", unit: "items"}, {name: "hash", sizeCommand: "HLEN", unit: "fields"},
		{name: "stream", sizeCommand: "XLEN", unit: "entries"}, {name: "string", sizeCommand: "STRLEN", unit: "bytes"},
		{name: "set", sizeCommand: "SCARD", unit: "members"}, {name: "zset", sizeCommand: "ZCARD", unit: "members"},
	}}
	fmt.Fprint(c.stdout, "\n# Looking at every key, for the biggest and the average of each type.\n"+
		"# To go easy on a busy server, add -i 0.1: that is a pause of 0.1 seconds\n# after every 100 SCANs.\n\n")

	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	scans := 0
	err = c.eachBatch(ctx, func(keys []reply.Reply, _ bool) error {
		scans++
		if scans%100 == 0 {
			sleep(ctx, c.interval)
		}
		c.progress.show("%.0f%%: %d of %d keys", 100*ratio(s.seen, s.total), s.seen, s.total)
		return c.measure(ctx, s, keys)
	})
	if err != nil && ctx.Err() == nil {
		return err
	}
	c.progress.clear()
	c.printCensus(s)
	return nil
}

// integer returns 0 for what is not a number.
func integer(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}

// measure takes two round trips for a batch of keys: one for their types, one for their sizes.
func (c *client) measure(ctx context.Context, s *census, keys []reply.Reply) error {
	var requests [][]string
	for _, key := range keys {
		requests = append(requests, []string{"TYPE", key.Text})
	}
	types, err := c.pipeline(ctx, requests)
	if err != nil {
		return err
	}
	for i, key := range keys {
		if err := types[i].Err(); err != nil {
			return failure("TYPE returned an error", err)
		}
		if types[i].Text != "none" { // or else it is gone since the SCAN
			requests[i] = c.sizeRequest(s.tallyOf(types[i].Text), key.Text)
		}
	}
	sizes, err := c.pipeline(ctx, requests)
	if err != nil {
		return err
	}
	percent := 100 * ratio(s.seen, s.total)
	for i, key := range keys {
		if types[i].Text == "none" {
			continue
		}
		if err := sizes[i].Err(); err != nil {
			c.report(fmt.Errorf("Warning: %s on %s failed: %w", requests[i][0], format.Quote(key.Text), err))
		}
		t, size := s.tallyOf(types[i].Text), integer(sizes[i].Text)
		s.seen, s.keyLength = s.seen+1, s.keyLength+int64(len(key.Text))
		t.keys, t.size = t.keys+1, t.size+size
		if size > t.biggestSize {
			t.biggestKey, t.biggestSize = format.Quote(key.Text), size
			c.progress.clear()
			fmt.Fprintf(c.stdout, "[%05.2f%%] Biggest %-6s found so far %s with %d %s\n", percent, t.name, t.biggestKey, size, c.unit(t))
		}
	}
	return nil
}

func (c *client) sizeRequest(t *tally, key string) []string {
	switch {
	case c.mode == "--memkeys" && c.memorySamples >= 0:
		return []string{"MEMORY", "USAGE", key, "SAMPLES", strconv.Itoa(c.memorySamples)}
	case c.mode == "--memkeys":
		return []string{"MEMORY", "USAGE", key}
	case t.sizeCommand == "":
		return []string{"TYPE", key} // its reply is no number, so the size counts as 0
	}
	return []string{t.sizeCommand, key}
}

func (c *client) unit(t *tally) string {
	if c.mode == "--memkeys" {
		return "bytes"
	}
	return t.unit
}

func (c *client) pipeline(ctx context.Context, requests [][]string) ([]reply.Reply, error) {
	replies := make([]reply.Reply, len(requests))
	err := c.conn.Send(ctx, requests...)
	for i := 0; err == nil && i < len(replies); i++ {
		replies[i], err = c.conn.Receive(ctx)
	}
	if err != nil {
		return nil, lost(err)
	}
	return replies, nil
}

func (c *client) printCensus(s *census) {
	fmt.Fprintf(c.stdout, "\n-------- summary -------\n\nSampled %d keys in the keyspace!\n", s.seen)
	fmt.Fprintf(c.stdout, "Total key length in bytes is %d (avg len %.2f)\n\n", s.keyLength, ratio(s.keyLength, s.seen))
	for _, t := range s.tallies {
		if t.biggestSize > 0 {
			fmt.Fprintf(c.stdout, "Biggest %6s found %s has %d %s\n", t.name, t.biggestKey, t.biggestSize, c.unit(t))
		}
	}
	fmt.Fprintln(c.stdout)
	for _, t := range s.tallies {
		fmt.Fprintf(c.stdout, "%d %ss with %d %s (%05.2f%% of keys, avg size %.2f)\n",
			t.keys, t.name, t.size, c.unit(t), 100*ratio(t.keys, s.seen), ratio(t.size, t.keys))
	}
}
