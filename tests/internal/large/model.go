package large

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A Model knows what the values are at each position of a history.
type Model struct {
	t       *testing.T
	redis   *harness.Client
	history History
	at      Position
	loader  *harness.Server // of the dumps under test
}

// NewModel starts the Redis that replays histories. See harness.Need for what happens
// if it is not installed.
func NewModel(t *testing.T) *Model {
	t.Helper()
	return &Model{t: t, redis: harness.Redis8.Start(t, "--enable-debug-command", "yes").Client(), loader: harness.NewRubric(t)}
}

// Locate returns the position that a server's values are at, and ends the test if they
// are at none. It reports false if the server has nothing of this history.
func (m *Model) Locate(h History, c *harness.Client, what string) (Position, bool) {
	m.t.Helper()
	got := contents(c)
	step, found := stepsIn(h, c)
	if !found {
		return Position{}, false
	}
	var differences []string
	for part := range h.step(step) {
		m.seek(h, Position{step, part})
		want := contents(m.redis)
		if maps.Equal(got, want) {
			return m.at, true
		}
		differences = append(differences, fmt.Sprintf("at part %d: %s", part, difference(got, want)))
	}
	m.t.Fatalf("%s has counted %d steps of %+v, but its values differ from the model's\n%s", what, step, h, strings.Join(differences, "\n"))
	return Position{}, false
}

// LocateDump is Locate for the content of an RDB file.
func (m *Model) LocateDump(h History, dump []byte, what string) (Position, bool) {
	m.t.Helper()
	harness.WriteFile(m.t, m.loader.Dir, harness.DumpName, dump)
	m.loader.Start("--enable-debug-command", "yes")
	defer m.loader.Stop()
	c := m.loader.Client()
	defer c.Close()
	return m.Locate(h, c, what)
}

// Resume demands that a server has all that the writer was told it has, and at most
// what the writer has sent. The writer then goes on from where the server is.
func (m *Model) Resume(w *Writer, c *harness.Client, what string) {
	m.t.Helper()
	at, found := m.Locate(w.History, c, what)
	if !found || at.Step < w.Acknowledged.Step || at.Step > w.Acknowledged.Step+1 {
		m.t.Fatalf("%s is at %+v, and %+v was acknowledged", what, at, w.Acknowledged)
	}
	w.Acknowledged = at
}

func stepsIn(h History, c *harness.Client) (steps int, found bool) {
	for _, db := range []string{OtherDB, HomeDB} {
		c.Must("SELECT", db)
		if values := c.Must("MGET", "seed", "steps").Strings(); values[0] == strconv.FormatUint(h.Seed, 10) {
			steps, _ = strconv.Atoi(values[1])
			found = true
		}
	}
	return steps, found
}

// seek brings the model to a position. To go back it starts again.
func (m *Model) seek(h History, to Position) {
	if h != m.history || to.Step < m.at.Step || to.Step == m.at.Step && to.Part < m.at.Part {
		h.Fill(m.redis)
		m.history, m.at = h, Position{}
	}
	var commands [][]string
	for ; m.at != to; m.at = h.after(m.at) {
		commands = append(commands, h.step(m.at.Step)[m.at.Part].commands...)
	}
	m.redis.Must("SELECT", HomeDB)
	for batch := range slices.Chunk(commands, 100) {
		m.redis.Pipeline(batch...)
	}
}

// contents describes every key: a hash by its fields, any other by the digest of its whole
// value, and a stream also by its groups, which the digest leaves out.
func contents(c *harness.Client) map[string]string {
	all := map[string]string{}
	for _, db := range []string{OtherDB, HomeDB} {
		c.Must("SELECT", db)
		for _, key := range c.Must("KEYS", "*").Strings() {
			kind := c.Must("TYPE", key).Text
			if kind == "hash" {
				all[db+" "+key] = describeHash(c, key)
				continue
			}
			all[db+" "+key] = c.Must("DEBUG", "DIGEST-VALUE", key).Raw
			if kind == "stream" {
				all[db+" "+key+" (groups)"] = describeGroups(c, key)
			}
		}
	}
	return all
}

// describeGroups leaves out the times.
func describeGroups(c *harness.Client, key string) string {
	var text strings.Builder
	stream := c.Must("XINFO", "STREAM", key)
	for _, field := range []string{"last-generated-id", "max-deleted-entry-id", "entries-added"} {
		fmt.Fprintln(&text, field, stream.Field(field).Text)
	}
	for _, group := range c.Must("XINFO", "GROUPS", key).Elems {
		name := group.Field("name").Text
		fmt.Fprintln(&text, "group", name, group.Field("last-delivered-id").Text)
		for _, consumer := range c.Must("XINFO", "CONSUMERS", key, name).Elems {
			fmt.Fprintln(&text, "consumer", name, consumer.Field("name").Text, consumer.Field("pending").Text)
		}
		for _, pending := range c.Must("XPENDING", key, name, "-", "+", "1000000000").Elems {
			id, consumer, deliveries := pending.Elems[0].Text, pending.Elems[1].Text, pending.Elems[3].Text
			fmt.Fprintln(&text, "pending", name, id, consumer, deliveries)
		}
	}
	return text.String()
}

// difference names the keys that differ, each with the first line that does.
func difference(got, want map[string]string) (text string) {
	keys := maps.Clone(got)
	maps.Copy(keys, want)
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		a, b := strings.Split(got[key]+"\n", "\n"), strings.Split(want[key]+"\n", "\n")
		for i := range min(len(a), len(b)) {
			if a[i] != b[i] {
				text += fmt.Sprintf("\n\t%s: got %q, want %q", key, a[i], b[i])
				break
			}
		}
	}
	return text
}
