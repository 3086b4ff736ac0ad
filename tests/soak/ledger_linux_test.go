package soak

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	// The generator's commands never name these databases.
	ledgerDB, cacheDB = "9", "10"
	// window is how many entries a ledger keeps.
	window = 200
)

// A ledger counts its entries in one key and lists the latest in another, in one
// atomic write. A write that was lost, repeated or torn shows in the two.
type ledger struct {
	counter, list      string
	sent, acknowledged int
}

// write makes the next entry by a script or by a transaction.
func (l *ledger) write(conn *harness.Conn, rng *rand.Rand) (refusal string, err error) {
	const script = `redis.call('RPUSH', KEYS[2], ARGV[1]) redis.call('LTRIM', KEYS[2], ARGV[2], -1)
		return {redis.call('INCR', KEYS[1])}`
	l.sent = l.acknowledged + 1
	entry, oldest := strconv.Itoa(l.sent), strconv.Itoa(-window)
	commands := [][]string{{"EVAL", script, "2", l.counter, l.list, entry, oldest}}
	if rng.IntN(2) == 0 {
		commands = [][]string{{"MULTI"}, {"INCR", l.counter}, {"RPUSH", l.list, entry}, {"LTRIM", l.list, oldest, "-1"}, {"EXEC"}}
	}
	replies, err := conn.Pipeline(commands...)
	if err != nil {
		return "", err
	}
	switch last := replies[len(replies)-1]; {
	case len(last.Elems) > 0 && last.Elems[0].Text == entry:
		l.acknowledged++
	case last.IsError() && slices.ContainsFunc(replies, isRefusal):
		l.sent--
	default:
		return fmt.Sprintf("entry %s of %s got %v", entry, l.list, replies), nil
	}
	return "", nil
}

// isRefusal reports whether the server is full, or has become a replica.
func isRefusal(r harness.Reply) bool {
	return strings.Contains(r.Text, "OOM ") || strings.Contains(r.Text, "READONLY ")
}

// verify demands every acknowledged entry, and takes over one that was in doubt.
func (l *ledger) verify(t *testing.T, c *harness.Client) {
	t.Helper()
	c.Must("SELECT", ledgerDB)
	n, _ := strconv.Atoi(c.Must("GET", l.counter).Text)
	if n < l.acknowledged || n > l.sent {
		t.Fatalf("%s is %d; %d entries were acknowledged and %d sent", l.counter, n, l.acknowledged, l.sent)
	}
	var want []string
	for i := max(n-window, 0); i < n; i++ {
		want = append(want, strconv.Itoa(i+1))
	}
	if got := c.Must("LRANGE", l.list, "0", "-1").Strings(); !slices.Equal(got, want) {
		t.Fatalf("%s is %d, but %s is %v", l.counter, n, l.list, got)
	}
	l.sent, l.acknowledged = n, n
}
