package large

import (
	"maps"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestContentsShowTheSmallestChange(t *testing.T) {
	c := harness.Rubric(t, "--enable-debug-command", "yes").Client()
	History{Seed: 1, Members: 200}.Fill(c)
	for _, change := range []string{
		"SETRANGE string 4000 x", "LSET list 100 x", "SREM set " + member(7), "HINCRBY hash " + member(7) + " 1",
		"ZINCRBY zset 0.5 " + member(7), "XDEL stream 150-0", "XACK stream busy 7-0", "XCLAIM stream busy first 0 8-0",
		"XGROUP CREATECONSUMER stream quiet second", "XGROUP SETID stream quiet 3-0", "MOVE set " + OtherDB,
		"HPEXPIREAT expiring 4102444899999 FIELDS 1 " + member(8), "HSET small doomed0 1",
	} {
		before := contents(c)
		c.Must(strings.Fields(change)...)
		if maps.Equal(before, contents(c)) {
			t.Errorf("%s does not show", change)
		}
	}
}
