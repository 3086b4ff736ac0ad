package operations

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestLatencyMonitorSeesEachKindOfWork(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--enable-debug-command", "yes", "--latency-monitor-threshold", "1", "--appendonly", "yes").Client()
	c.Must("DEBUG", "SLEEP", "0.002")
	c.Must("SET", "long", strings.Repeat("x", 16<<20))
	add := []string{"SADD", "large"}
	for i := range 100_000 {
		add = append(add, strconv.Itoa(i))
	}
	c.Must(add...)
	c.Must("PEXPIRE", "large", "10")
	harness.Eventually(t, "the set has expired", func() bool { return c.Must("DBSIZE").Int == 1 })
	c.Must(add...)
	c.Must("CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory", "1")
	harness.Eventually(t, "all is evicted", func() bool { return c.Must("DBSIZE").Int == 0 })
	for _, event := range []string{"command", "aof-write", "expire-cycle", "eviction-cycle"} {
		if len(c.Must("LATENCY", "HISTORY", event).Elems) == 0 {
			t.Errorf("no spike of %s", event)
		}
	}
}

func TestAMonitorThatDoesNotReadMeetsItsOutputLimit(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-output-buffer-limit", "normal 1mb 0 0")
	c, monitor := s.Client(), s.Client()
	monitor.Must("MONITOR")
	harness.Eventually(t, "the monitor is dropped", func() bool {
		c.Must("SET", "k", strings.Repeat("x", 256<<10))
		return c.InfoInt("connected_clients") == 1
	})
}

func TestInfoNamesNoFieldTwiceAndItsMemoryAddsUp(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--enable-debug-command", "yes").Client()
	c.Must("DEBUG", "POPULATE", "1000", "key", "1000")
	text := c.Must("INFO", "everything").Text
	var names []string
	numbers := map[string]int{}
	for line := range strings.Lines(text) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			if slices.Contains(names, name) {
				t.Errorf("%s comes twice", name)
			}
			names = append(names, name)
			numbers[name], _ = strconv.Atoi(value)
		}
	}
	data := numbers["used_memory_dataset"]
	if data+numbers["used_memory_overhead"] != numbers["used_memory"] || data < 1_000_000 || data > 1_200_000 {
		t.Errorf("for a megabyte of values:\n%s", text)
	}
}
