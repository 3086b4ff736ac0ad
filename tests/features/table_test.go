package features

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A row is a command or subcommand, as COMMAND describes it.
type row struct {
	name     string   // like "get" or "object|encoding"
	args     []string // a request of the right length
	flags    []string
	firstKey int
}

func (r row) has(flag string) bool { return slices.Contains(r.flags, flag) }

// everyCommand leaves out what is only a name for its subcommands.
func everyCommand(c *harness.Client) []row {
	var rows []row
	infos := c.Must("COMMAND").Elems
	for i := 0; i < len(infos); i++ {
		info := infos[i].Elems
		name, arity, subcommands := info[0].Text, int(info[1].Int), info[9].Elems
		infos = append(infos, subcommands...)
		if len(subcommands) > 0 && arity != -1 {
			continue
		}
		args := strings.Split(name, "|")
		for len(args) < max(arity, -arity) {
			args = append(args, "1")
		}
		r := row{name: name, args: args, flags: info[2].Strings(), firstKey: int(info[3].Int)}
		if specs := info[8].Elems; len(specs) > 0 && slices.Contains(specs[0].Field("flags").Strings(), "not_key") {
			r.firstKey = 0 // a channel or a cursor, which is only routed like a key
		}
		rows = append(rows, r)
	}
	return rows
}

func TestReplicaRefusesEveryWrite(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	master.Must("SET", "1", "1")
	replica.CatchUp(master)

	// Of a command that is not marked as a write, tests/differential shows that
	// Redis does not mark it either.
	const readOnly = "READONLY You can't write against a read only replica."
	writes := 0
	for _, r := range everyCommand(replica.Client) {
		if r.has("readonly") && strings.HasPrefix(replica.Do(r.args...).Text, "READONLY") {
			t.Errorf("%s was refused, though it only reads", r.args)
		}
		if !r.has("write") {
			continue
		}
		writes++
		replica.Expect("-"+readOnly+"\r\n", r.args...)

		replica.Must("MULTI")
		replica.Expect("-"+readOnly+"\r\n", r.args...)
		replica.Expect("-EXECABORT Transaction discarded because of previous errors.\r\n", "EXEC")

		script := append([]string{"EVAL", "return redis.call(unpack(ARGV))", "0"}, r.args...)
		if got := replica.Do(script...); !r.has("noscript") && !strings.HasPrefix(got.Text, readOnly) {
			t.Errorf("%s in a script: %s", r.args, got)
		}
	}
	if writes < 90 {
		t.Errorf("only %d commands were tried", writes)
	}
	replica.ExpectSameData(master)
}
