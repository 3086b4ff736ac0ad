package differential

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// An image is all the data that Redis had at one moment, kept as the questions
// that read it and the replies to them.
type image struct {
	questions []question
	replies   []harness.Reply
}

func takeImage(redis *harness.Client) *image {
	im := &image{}
	for db := range databases {
		selection := question{[]string{"SELECT", strconv.Itoa(db)}, sameBytes}
		keys := im.record(redis, selection, question{[]string{"KEYS", "*"}, anyOrder})[1].Strings()
		var facts, values []question
		for _, key := range keys {
			facts = append(facts, question{[]string{"TYPE", key}, sameBytes}, question{[]string{"PEXPIRETIME", key}, sameBytes})
		}
		replies := im.record(redis, facts...)
		for i, key := range keys {
			q := content(key, replies[2*i].Text, false)
			if replies[2*i].Text == "zset" {
				q.agree = sameButForSignOfZero
			}
			if replies[2*i].Text == "stream" { // whose blocks end elsewhere once it is rebuilt by commands
				q = wholeStream(key, "radix-tree-keys")
				values = append(values, question{[]string{"XRANGE", key, "-", "+"}, sameBytes})
			}
			values = append(values, q)
		}
		im.record(redis, values...)
	}
	return im
}

// sameButForSignOfZero allows for a sorted set that is loaded into a small
// encoding, where both servers keep a score of -0 as 0.
func sameButForSignOfZero(got, want harness.Reply) error {
	unsigned := strings.NewReplacer("$2\r\n-0\r\n", "$1\r\n0\r\n")
	got.Raw, want.Raw = unsigned.Replace(got.Raw), unsigned.Replace(want.Raw)
	return sameBytes(got, want)
}

func (im *image) record(redis *harness.Client, questions ...question) []harness.Reply {
	replies := redis.Pipeline(commandsOf(questions)...)
	im.questions, im.replies = append(im.questions, questions...), append(im.replies, replies...)
	return replies
}

// differsFrom returns the first way in which a server's data is not the image.
// Redis loses some of a group's state when it replays an AOF.
func (im *image) differsFrom(c *harness.Client, withGroups bool) error {
	var db string
	for i, got := range c.Pipeline(commandsOf(im.questions)...) {
		q := im.questions[i]
		if q.args[0] == "SELECT" {
			db = q.args[1]
		}
		if err := q.agree(got, im.replies[i]); err != nil && (withGroups || q.args[0] != "XINFO") {
			return fmt.Errorf("in database %s, %s: %w", db, format(q.args), err)
		}
	}
	return nil
}
