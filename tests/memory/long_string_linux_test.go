package memory

// A long string is loaded without a second copy, and a long element with only a brief one.

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const longSize = 40 << 20

func peakOf(t *testing.T, s *harness.Server) int { return harness.ProcessStatus(t, s, "VmHWM") << 10 }

// expectPeak checks how far a server's resident memory has ever been above that of an idle one.
func expectPeak(t *testing.T, s *harness.Server, copies float64) {
	t.Helper()
	if grown := peakOf(t, s) - peakOf(t, harness.Rubric(t)); float64(grown) > (copies+0.25)*longSize {
		t.Errorf("the peak has grown by %d MB for a value of %d MB", grown>>20, longSize>>20)
	}
}

func TestRestartWithALongValue(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("0123456789", longSize/10)
	set, aof := []string{"SET", "k", long}, []string{"--appendonly", "yes", "--auto-aof-rewrite-percentage", "0"}
	for name, tt := range map[string]struct {
		args   []string
		writes [][]string
		copies float64
	}{
		"a dump":                 {nil, [][]string{set, {"SAVE"}}, 1},
		"an AOF":                 {aof, [][]string{set}, 1},
		"a transaction":          {aof, [][]string{{"MULTI"}, set, {"SET", "other", "v"}, {"EXEC"}}, 1},
		"an element, compressed": {nil, [][]string{{"HSET", "k", "f", long}, {"SAVE"}}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := harness.Rubric(t, tt.args...)
			s.Client().Pipeline(tt.writes...)
			s.Restart()
			expectPeak(t, s, tt.copies)
			c, read := s.Client(), []string{"GET", "k"}
			if tt.writes[0][0] == "HSET" {
				read = []string{"HGET", "k", "f"}
			}
			if used := c.InfoInt("used_memory"); used > longSize+4<<20 || c.Must(read...).Text != long {
				t.Errorf("the value differs, or used_memory is %d", used)
			}
		})
	}
}

func TestFullSyncWithALongString(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric)
	master.Must("SETRANGE", "k", strconv.Itoa(longSize-1), "x")
	replica.Follow(master)
	expectPeak(t, replica.Server, 1)
	replica.ExpectSameData(master)
}

func TestRestoreAndDumpOfALongString(t *testing.T) {
	t.Parallel()
	redis, s := harness.Redis(t).Client(), harness.Rubric(t)
	redis.Must("SETRANGE", "k", strconv.Itoa(longSize-1), "x")
	c := s.Client()
	c.Must("RESTORE", "k", "0", redis.Must("DUMP", "k").Text)
	expectPeak(t, s, 1)
	redis.Must("RESTORE", "copy", "0", c.Must("DUMP", "k").Text)
	expectPeak(t, s, 2) // the value and the reply
	redis.Expect(redis.Must("BITPOS", "k", "1").Raw, "BITPOS", "copy", "1")
}
