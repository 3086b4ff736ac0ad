package memory

import (
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Each request is one long turn of the loop, which leaves work behind for a background
// job. With a fixed slice in each turn, that work would only pile up.
func TestBackgroundJobsKeepUpWithLongTurns(t *testing.T) {
	t.Parallel()
	const warmUp, turns = 20, 400
	for name, test := range map[string]struct {
		script  string
		waiting func(*harness.Client) int64
		few     int64
	}{
		"expiry": {
			`local turn = redis.call('INCR', 'turn')
			for i = 1, 5000 do redis.call('SET', turn .. ':' .. i, 'v', 'PX', 1) end`,
			func(c *harness.Client) int64 { return c.Must("DBSIZE").Int }, 3 * 5000,
		},
		"lazy freeing": {
			`for i = 1, 1000 do redis.call('SADD', 'set', 'm' .. i) end
			for i = 1, 40 do redis.call('COPY', 'set', 'copy') redis.call('UNLINK', 'copy') end`,
			func(c *harness.Client) int64 { return c.InfoInt("lazyfree_pending_objects") }, 3 * 40,
		},
	} {
		c, caughtUp := harness.Rubric(t, "--save", "").Client(), false
		for turn := 0; turn < turns && !caughtUp; turn++ {
			c.Must("EVAL", test.script, "0")
			caughtUp = test.waiting(c) <= test.few && turn >= warmUp
		}
		if !caughtUp {
			t.Errorf("%s: %d are waiting after %d turns", name, test.waiting(c), turns)
		}
	}
}
