package features

import (
	"slices"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func awaitBlockedClients(t *testing.T, c *harness.Client, n int64) {
	t.Helper()
	harness.Eventually(t, "the clients are blocked", func() bool { return c.InfoInt("blocked_clients") == n })
}

func TestPipelineBehindABlockedCommandKeepsItsOrder(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	worker, producer := s.Client(), s.Client()
	worker.SendRaw(harness.Encode([]string{"INCR", "n"}, []string{"BLPOP", "q", "0"}, []string{"INCR", "n"}, []string{"BLPOP", "r", "0.01"}))
	awaitBlockedClients(t, producer, 1)
	worker.Send("INCR", "n")
	producer.Expect("$1\r\n1\r\n", "GET", "n")
	producer.Must("RPUSH", "q", "job")
	for _, want := range []string{":1\r\n", "*2\r\n$1\r\nq\r\n$3\r\njob\r\n", ":2\r\n", "*-1\r\n", ":3\r\n"} {
		if got := worker.Read(); got.Raw != want {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}

func TestTimeoutDoesNotWaitForTheCron(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--hz", "1").Client3()
	var waits []time.Duration
	for range 5 {
		start := time.Now()
		c.Expect("_\r\n", "BZPOPMIN", "k", "0.02")
		waits = append(waits, time.Since(start))
	}
	if shortest := slices.Min(waits); shortest < 20*time.Millisecond || shortest > 500*time.Millisecond {
		t.Errorf("timeouts of 20 ms took %v", waits)
	}
}

func TestClientThatHungUpIsGivenNoElement(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	producer, hungUp, killed := s.Client(), s.Client(), s.Client()
	hungUp.Send("BLPOP", "q", "100")
	killed.Send("BLPOP", "q", "0")
	awaitBlockedClients(t, producer, 2)
	if n := producer.InfoInt("clients_in_timeout_table"); n != 1 {
		t.Errorf("%d clients have a timeout", n)
	}
	hungUp.Close()
	awaitBlockedClients(t, producer, 1)
	producer.Pipeline([]string{"CLIENT", "KILL", killed.LocalAddr()}, []string{"RPUSH", "q", "job"})
	producer.Expect(":1\r\n", "LLEN", "q")
}

func TestRestoreSortAndScriptsServeBlockedClients(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes")
	worker, producer := s.Client(), s.Client()
	producer.Must("RPUSH", "source", "1")
	for _, fill := range [][]string{
		{"RESTORE", "q", "0", producer.Must("DUMP", "source").Text},
		{"SORT", "source", "STORE", "q"},
		{"EVAL", "redis.call('RPUSH', 'q', 0, 1) return redis.call('LPOP', 'q')", "0"},
	} {
		worker.Send("BLMOVE", "q", "done", "LEFT", "RIGHT", "0")
		awaitBlockedClients(t, producer, 1)
		producer.Must(fill...)
		if got := worker.Read(); got.Text != "1" {
			t.Errorf("after %s the worker got %v", fill[0], got)
		}
	}
	producer.Expect("*-1\r\n", "BLPOP", "q", "0.001")
	worker.Send("BLPOP", "q", "100") // a server must also stop cleanly with a client blocked
	awaitBlockedClients(t, producer, 1)
	s.Restart()
	c := s.Client()
	c.Expect(":3\r\n", "LLEN", "done")
	c.Expect(":0\r\n", "EXISTS", "q")
}

func TestBlockedCommandEntersTheSlowLogWhenItIsAnswered(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--slowlog-log-slower-than", "0")
	worker, c := s.Client(), s.Client()
	worker.Send("BLPOP", "q", "0")
	awaitBlockedClients(t, c, 1)
	c.Must("RPUSH", "q", "job")
	var logged []string
	for _, entry := range c.Must("SLOWLOG", "GET", "-1").Elems {
		if name := entry.Elems[3].Elems[0].Text; name != "INFO" && name != "PING" {
			logged = append(logged, name)
		}
	}
	if want := []string{"BLPOP", "RPUSH"}; !slices.Equal(logged, want) {
		t.Errorf("the slow log has %s, want %s", logged, want)
	}
}

func TestInfoCountsEachBlockingKeyOnce(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	mustAll(c, "XGROUP CREATE grouped g $ MKSTREAM")
	requests := [][]string{
		{"BLPOP", "a", "b", "0"}, {"BZPOPMIN", "b", "c", "0"}, {"XREAD", "BLOCK", "0", "STREAMS", "a", "c", "d", "$", "$", "$"},
		{"XREAD", "BLOCK", "0", "STREAMS", "grouped", "$"},
		{"XREADGROUP", "GROUP", "g", "one", "BLOCK", "0", "STREAMS", "grouped", ">"},
		{"XREADGROUP", "GROUP", "g", "two", "BLOCK", "0", "STREAMS", "grouped", ">"},
	}
	for _, request := range requests {
		s.Client().Send(request...)
	}
	harness.Eventually(t, "all are blocked", func() bool { return c.InfoInt("blocked_clients") == int64(len(requests)) })
	counts := func() string { return c.Info("total_blocking_keys") + " " + c.Info("total_blocking_keys_on_nokey") }
	before := counts()
	c.Must("DEL", "grouped")
	if after := counts(); before != "5 1" || after != "5 0" {
		t.Errorf("the counts are %s, and after DEL %s", before, after)
	}
}
