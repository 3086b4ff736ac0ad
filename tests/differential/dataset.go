package differential

import (
	"fmt"
	"strconv"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const databases = 16

// A question is a command that reads, and how to compare the replies to it.
type question struct {
	args  []string
	agree comparison
}

func commandsOf(questions []question) [][]string {
	commands := make([][]string, len(questions))
	for i, q := range questions {
		commands[i] = q.args
	}
	return commands
}

// sameData compares every key of every database: type, deadline and content.
func (p *pair) sameData() error {
	for db := range databases {
		got, want := p.pipeline([][]string{{"SELECT", strconv.Itoa(db)}, {"KEYS", "*"}})
		err := anyOrder(got[1], want[1])
		if err == nil {
			err = p.sameValues(want[1].Strings())
		}
		if err != nil {
			return fmt.Errorf("afterwards, in the keys of database %d: %w", db, err)
		}
	}
	return nil
}

func (p *pair) sameValues(keys []string) error {
	var commands [][]string
	for _, key := range keys {
		commands = append(commands, []string{"TYPE", key}, []string{"OBJECT", "ENCODING", key})
	}
	ours, theirs := p.pipeline(commands)

	var questions []question
	for i, key := range keys {
		ordered := keepsOrder(ours[2*i+1]) && keepsOrder(theirs[2*i+1]) &&
			(ours[2*i+1].Text == "intset") == (theirs[2*i+1].Text == "intset") // only an intset sorts
		questions = append(questions,
			question{[]string{"TYPE", key}, sameBytes},
			question{[]string{"PEXPIRETIME", key}, sameBytes},
			content(key, theirs[2*i].Text, ordered))
	}
	if i, err := p.ask(questions); err != nil {
		return fmt.Errorf("%s: %w", format(questions[i].args), err)
	}
	return nil
}

// keepsOrder reports an encoding in which a hash or a set has an order: that of
// arrival, or of size. Redis does not promise it, but clients have come to see it.
func keepsOrder(encoding harness.Reply) bool { return encoding.Text != "hashtable" }

// content returns the question that reads a whole value.
func content(key, kind string, ordered bool) question {
	q := question{agree: sameBytes}
	switch kind {
	case "list":
		q.args = []string{"LRANGE", key, "0", "-1"}
	case "hash":
		q = question{[]string{"HGETALL", key}, pairsInAnyOrder}
	case "set":
		q = question{[]string{"SMEMBERS", key}, anyOrder}
	case "zset":
		q.args = []string{"ZRANGE", key, "0", "-1", "WITHSCORES"}
	case "stream":
		return wholeStream(key)
	default:
		q.args = []string{"GET", key}
	}
	if ordered {
		q.agree = sameBytes
	}
	return q
}
