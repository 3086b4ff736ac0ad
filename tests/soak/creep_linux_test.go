package soak

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// minSamples leaves a few for each quarter.
const minSamples = 12

// A history is what one process has held at rest, with only the ledgers in it.
type history struct {
	descriptors, used, resident []int64
}

func (h *history) sample(t *testing.T, s *harness.Server, c *harness.Client) {
	harness.Eventually(t, "the server is at rest", func() bool {
		return c.Info("rdb_bgsave_in_progress") == "0" && c.Info("aof_rewrite_in_progress") == "0" &&
			c.Info("lazyfree_pending_objects") == "0" && c.InfoInt("connected_clients") <= 2 // the test, and a master
	})
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.Pid()))
	if err != nil {
		t.Fatal(err)
	}
	h.descriptors = append(h.descriptors, int64(len(open)))
	h.used = append(h.used, c.InfoInt("used_memory"))
	h.resident = append(h.resident, c.InfoInt("used_memory_rss"))
}

// check compares the last quarter with the second, since the first warms up. A
// leak raises even the lowest sample above all the earlier ones.
func (h *history) check(t *testing.T, name string) {
	for _, measure := range []struct {
		name    string
		samples []int64
		slack   int64
	}{
		{"descriptors", h.descriptors, 0},
		{"used_memory", h.used, 64 << 10},
		{"used_memory_rss", h.resident, 8 << 20},
	} {
		quarter := len(measure.samples) / 4
		early, late := measure.samples[quarter:2*quarter], measure.samples[3*quarter:]
		t.Logf("%s of the %s: %d to %d early, %d to %d late", measure.name, name,
			slices.Min(early), slices.Max(early), slices.Min(late), slices.Max(late))
		if slices.Min(late) > slices.Max(early)+measure.slack {
			t.Errorf("%s of the %s creeps: %v", measure.name, name, measure.samples)
		}
	}
}
