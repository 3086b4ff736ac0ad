package operations

// HOTKEYS, COMMANDLOG, and the fields of INFO about clients.

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestHotkeysRepliesAsRedis8(t *testing.T) {
	t.Parallel()
	const (
		start = "HOTKEYS START METRICS "
		slots = start + "1 NET SLOTS "
	)
	script := []string{
		"HOTKEYS GET", "HOTKEYS STOP", "HOTKEYS RESET", "HOTKEYS START", start + "0 CPU", start + "2 CPU", start + "2 NET NET",
		start + "1 X", start + "1 CPU COUNT 65", start + "1 CPU COUNT", start + "1 CPU DURATION 0", start + "1 CPU SAMPLE 0",
		start + "1 CPU X 1", slots + "0 1", slots + "2 1", slots + "1 x", slots + "1 9", slots + "2 1 1", slots + "1 1 SLOTS 1 2",
		start + "2 CPU NET SAMPLE 2 SLOTS 3 5 2 1", "HOTKEYS GET", "HOTKEYS STOP",
		start + "2 NET CPU", start + "1 CPU", "HOTKEYS RESET", "HOTKEYS GET", "HOTKEYS STOP", "HOTKEYS GET", "HOTKEYS RESET", "HOTKEYS GET",
	}
	figure := regexp.MustCompile(`((?:-us|-ms|-slots|-bytes)\r\n:)\d+`)
	for _, cluster := range []string{"no", "yes"} {
		connect := func(start harness.Starter) *harness.Client {
			c := start(t, "--cluster-enabled", cluster, "--cluster-port", harness.FreePort(t).String()).Client3()
			c.Do("CLUSTER", "ADDSLOTSRANGE", "0", "5")
			return c
		}
		ours, theirs := connect(harness.Rubric), connect(harness.Redis8.Start)
		for _, line := range script {
			got, want := ours.Do(strings.Fields(line)...), theirs.Do(strings.Fields(line)...)
			if figure.ReplaceAllString(got.Raw, "$1") != figure.ReplaceAllString(want.Raw, "$1") {
				t.Errorf("%s\n got %s\nwant %s", line, got, want)
			}
		}
	}
}

func TestHotkeysRanksKeysUntilItsTimeIsUp(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric)
	ranking := func() string {
		var text []string
		for _, e := range n.Must("HOTKEYS", "GET").Elems[0].Field("by-net-bytes").Elems {
			text = append(text, e.Text)
		}
		return strings.Join(text, " ")
	}
	var requests [][]string
	for line := range strings.SplitSeq(`HOTKEYS START METRICS 2 CPU NET COUNT 4 DURATION 1; SET a b; GET a; MSET x 1 y 2; MULTI; SET m 1; EXEC;
		EVAL redis.call('set','inner',1) 1 outer`, ";") {
		requests = append(requests, strings.Fields(line))
	}
	n.Pipeline(requests...)
	n.Await("hotkeys-tracking-active", "0")
	n.Must("GET", "a")
	if got, want := ranking(), "outer 71 a 59 m 32 x 23"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCommandLogHasLargeRequestsAndReplies(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric, "--commandlog-request-larger-than", "70000", "--commandlog-reply-larger-than", "70000")
	value, waiter := strings.Repeat("v", 70_000), n.Server.Client()
	waiter.Send("BLPOP", "list", "0")
	n.Await("blocked_clients", "1")
	n.Must("SET", "k", value)
	n.Must("GET", "k") // it goes straight to the socket
	n.Must("MULTI")
	n.Must("RPUSH", "list", value)
	n.Must("EXEC")
	waiter.Read()
	n.Must("EVAL", "return #redis.call('GET', 'k')", "0")
	for log, want := range map[string]string{"large-request": "RPUSH 70035 SET 70030 ", "large-reply": "BLPOP 70024 GET 70010 "} {
		got := ""
		for _, entry := range n.Must("COMMANDLOG", "GET", "-1", log).Elems {
			got += fmt.Sprintf("%s %d ", entry.Elems[3].Elems[0].Text, entry.Elems[2].Int)
		}
		if got != want {
			t.Errorf("%s has %q, want %q", log, got, want)
		}
	}
}

func TestInfoCountsWhatClientsDo(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric, "--dialect", "8", "--client-output-buffer-limit", "normal 1mb 0 0")
	n.Server.Client().Must("SUBSCRIBE", "channel")
	n.Server.Client().Must("WATCH", "a", "b")
	n.Server.Client().Send("BLPOP", "x", "y", "z", "0")
	n.Must("SETRANGE", "long", "2000000", "x")
	n.Server.Client().Send("GET", "long")
	n.Must("CONFIG", "SET", "client-query-buffer-limit", "1mb")
	_, _ = n.Server.Client().Conn.Do("ECHO", strings.Repeat("x", 2<<20)) // the server hangs up
	for field, want := range map[string]string{
		"pubsub_clients": "1", "watching_clients": "1", "total_watched_keys": "2", "total_blocking_keys": "3",
		"client_output_buffer_limit_disconnections": "1", "client_query_buffer_limit_disconnections": "1",
	} {
		n.Await(field, want)
	}
	n.Must("DEBUG", "SLEEP", "0.02")
	if stats := n.Info("cmdstat_debug"); !strings.Contains(stats, ",slowlog_count=1,") || n.InfoInt("slowlog_commands_count") < 1 {
		t.Errorf("a slow command is not counted: %s", stats)
	}
}
