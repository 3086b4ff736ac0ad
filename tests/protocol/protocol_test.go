package protocol

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// letServerRead returns once the server has read what was sent to it on any connection.
// One round trip could be served early in the very turn that reads it; two cannot.
func letServerRead(bystander *harness.Client) {
	bystander.Must("PING")
	bystander.Must("PING")
}

func TestRequestsSplitAtEveryByte(t *testing.T) {
	t.Parallel()
	const (
		requests = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$12\r\n*1\r\n$4\r\n\x00\xff\r\n\r\n" + "*0\r\n\r\n" +
			"GET k\r\n" + "ECHO \"a b\"\n" + "*2\r\n$4\r\nECHO\r\n$0\r\n\r\n" + "QUIT\r\n"
		replies = "+OK\r\n" + "$12\r\n*1\r\n$4\r\n\x00\xff\r\n\r\n" + "$3\r\na b\r\n" + "$0\r\n\r\n" + "+OK\r\n"
	)
	s := harness.Rubric(t)
	bystander := s.Client()
	splits := [][]string{strings.Split(requests, "")}
	for i := 1; i < len(requests); i++ {
		splits = append(splits, []string{requests[:i], requests[i:]})
	}
	for _, pieces := range splits {
		c := s.Client()
		for _, piece := range pieces {
			c.SendRaw(piece)
			letServerRead(bystander)
		}
		if got := c.ReadToEnd(); got != replies {
			t.Fatalf("%q\n got %q\nwant %q", pieces, got, replies)
		}
		c.Close()
	}
}

// Clients take turns in sending pieces, so whatever buffer they share is overwritten in between.
func TestInterleavedPipelinesSplitAtRandom(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(13, 1))
	s := harness.Rubric(t)
	bystander := s.Client()
	type stream struct {
		client          *harness.Client
		unsent, replies string
	}
	streams := make([]stream, 3)
	for i := range streams {
		var requests, replies strings.Builder
		for n := range 150 {
			value := strings.Repeat(fmt.Sprint(i, n, "|"), rng.IntN(1<<rng.IntN(15)))
			requests.WriteString(harness.Encode([]string{"SET", fmt.Sprint(i), value}, []string{"GET", fmt.Sprint(i)}))
			replies.WriteString("+OK\r\n" + harness.BulkReply(value))
		}
		streams[i] = stream{s.Client(), requests.String() + "QUIT\r\n", replies.String() + "+OK\r\n"}
	}
	for slices.ContainsFunc(streams, func(st stream) bool { return st.unsent != "" }) {
		st := &streams[rng.IntN(len(streams))]
		n := min(1+rng.IntN(1<<rng.IntN(17)), len(st.unsent))
		if n > 0 {
			st.client.SendRaw(st.unsent[:n])
			st.unsent = st.unsent[n:]
			letServerRead(bystander)
		}
	}
	for i, st := range streams {
		if got := st.client.ReadToEnd(); got != st.replies {
			t.Errorf("client %d: the %d bytes of reply are not the %d expected", i, len(got), len(st.replies))
		}
	}
}

func TestRequestWithManyArguments(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	c.Must("SET", "k", "v")
	c.Expect(":100000\r\n", append([]string{"EXISTS"}, slices.Repeat([]string{"k"}, 100_000)...)...)
}

func TestOddRequestsAreAnsweredAsByRedis(t *testing.T) {
	t.Parallel()
	rubric, redis := harness.Rubric(t), harness.Redis(t)
	for _, request := range []string{
		// Inline requests.
		"ping\n", "  PiNg \t \r\n", "\r\n\n \r\n", "ECHO\ta\r\n", "ECHO a\rb\r\n", "ECHO a\r\r\n",
		`ECHO ""` + "\n", `ECHO "\x41\x4g\n\r\t\b\a\q\"\\"` + "\n", `ECHO 'a\'b\n"'` + "\n", `ECHO a"b c"` + "\n",
		`ECHO "a` + "\n", `ECHO 'a` + "\n", `ECHO "a"b` + "\n", `ECHO 'a'b` + "\n", `ECHO "a\` + "\n",
		"ECHO \xff\xfe\n", "$4\r\nPING\r\n", "+PING\r\n", "ECHO " + strings.Repeat("a", 60_000) + "\r\n",
		// Counts.
		"*0\r\n", "*-1\r\n", "*-9223372036854775808\r\n", "*\r\n", "*x\r\n", "*+1\r\n", "*01\r\n", "* 1\r\n", "*1 \r\n",
		"*-0\r\n", "*1\n", "*2147483648\r\n", "*9223372036854775808\r\n", "*18446744073709551617\r\n",
		// Lengths.
		"*1\r\n$\r\n", "*1\r\n$x\r\n", "*1\r\n$-1\r\n", "*1\r\n$04\r\nPING\r\n", "*1\r\n$+4\r\nPING\r\n",
		"*1\r\n$536870913\r\n", "*1\r\n$9223372036854775807\r\n", "*1\r\n$18446744073709551620\r\nPING\r\n",
		// Framing.
		"*1\r\nPING\r\n", "*1\r\n:1\r\n", "*1\r\n*1\r\n", "*1\r\n\r\n", "*1\r\n\n\r\n", "*1\r\n\xff\r\n", "*2\r\n$4\r\nECHO\r\n",
		"*1\r\n$4\r\nPINGxx", "*1\rx$4\rxPING\r\n", "*1\r\n$3\r\nPING\r\n", "*1\r\n$0\r\n\r\n",
	} {
		// The first PING must be answered, and the last shows whether the client was closed.
		request = "PING\r\n" + request + "PING\r\n"
		if got, want := harness.Converse(rubric, request), harness.Converse(redis, request); got != want {
			t.Errorf("%.100q\n got %.200q\nwant %.200q", request, got, want)
		}
	}
}

func TestProtocolErrorClosesOnlyThatClient(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--proto-max-bulk-len", "1mb")
	bystander := s.Client()
	bystander.SendRaw("*2\r\n$4\r\nECHO\r\n$5\r\nhe")
	endless := strings.Repeat("1", 64<<10+1)
	for request, want := range map[string]string{
		"*x\r\nSET k v\r\n":  "invalid multibulk length",
		"*1\r\n$1048577\r\n": "invalid bulk length",
		"*1\r\n!\r\n":        "expected '$', got '!'",
		"\"a\r\nSET k v\r\n": "unbalanced quotes in request",
		endless:              "too big inline request",
		"*" + endless:        "too big mbulk count string",
		"*1\r\n$" + endless:  "too big bulk count string",
	} {
		c := s.Client()
		c.SendRaw(request)
		if got := c.ReadToEnd(); got != "-ERR Protocol error: "+want+"\r\n" {
			t.Errorf("%.40q: got %q, want %q", request, got, want)
		}
	}
	bystander.SendRaw("llo\r\n")
	if got := bystander.Read(); got.Text != "hello" {
		t.Errorf("the bystander got %v", got)
	}
	bystander.Expect(":0\r\n", "EXISTS", "k")
	bystander.Expect("+OK\r\n", "SET", "k", strings.Repeat("v", 1<<20))
}

func TestUnauthenticatedClientHasSmallLimits(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--requirepass", "secret")
	const noAuth = "-NOAUTH Authentication required.\r\n"
	echo := func(n int) string { return harness.Encode([]string{"ECHO", strings.Repeat("a", n)}) }
	exists := harness.Encode(slices.Repeat([]string{"EXISTS"}, 10))
	for request, want := range map[string]string{
		exists:             noAuth,
		echo(16384):        noAuth,
		"*11\r\n":          "-ERR Protocol error: unauthenticated multibulk length\r\n",
		"*1\r\n$16385\r\n": "-ERR Protocol error: unauthenticated bulk length\r\n",

		// AUTH lifts the limits even for the rest of its own packet.
		"AUTH secret\r\n" + harness.Encode(slices.Repeat([]string{"EXISTS"}, 11)): "+OK\r\n:0\r\n",
		"AUTH secret\r\n" + echo(16385):                                           "+OK\r\n" + harness.BulkReply(strings.Repeat("a", 16385)),
	} {
		if got := harness.Converse(s, request); got != want {
			t.Errorf("%.60q\n got %.100q\nwant %.100q", request, got, want)
		}
	}
}

func TestArgumentCannotBreakAnErrorReplyOrTheLog(t *testing.T) {
	t.Parallel()
	const forged = "x\r\n+FORGED\r\n"
	s := harness.Rubric(t, "--loglevel", "debug")
	c := s.Client()
	for _, args := range [][]string{
		{forged}, {"NOSUCH", forged}, {"CLIENT", forged}, {"HELLO", "2", forged},
		{"CLIENT", "KILL", "TYPE", forged}, {"CONFIG", "SET", forged, forged}, {"EXPIRE", "k", "1", forged},
	} {
		replies := c.Pipeline(args, []string{"PING"})
		if !replies[0].IsError() || strings.ContainsAny(replies[0].Text, "\r\n") || replies[1].Raw != harness.PongReply {
			t.Fatalf("%q: got %v", args, replies)
		}
	}
	if got := harness.Converse(s, "*1\r\n"+forged); !strings.HasPrefix(got, "-ERR Protocol error") {
		t.Errorf("got %q", got)
	}
	if strings.Contains(s.Log(), "\n+FORGED") {
		t.Error("an argument began a line of the log")
	}
}

// A web page can make a browser send a form to the server's port, with commands as its body.
func TestHTTPRequestIsDropped(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	for _, head := range []string{"POST / HTTP/1.1\r\n", "PUT / HTTP/1.1\r\nHost: localhost\r\n"} {
		harness.Converse(s, head+"\r\nSET k v\r\n")
		s.Client().Expect(":0\r\n", "EXISTS", "k")
	}
}

func TestGlobPatternCannotTakeExponentialTime(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	c.Must("SADD", strings.Repeat("a", 100), "member")
	c.Expect("*0\r\n", "KEYS", strings.Repeat("a*", 40)+"b")
	c.Expect("*0\r\n", "COMMAND", "LIST", "FILTERBY", "PATTERN", strings.Repeat("*?", 1000)+"!")
}

func TestHugeCountCannotExhaustMemory(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--proto-max-bulk-len", "1mb").Client()
	element := strings.Repeat("e", 1000)
	c.Must("SADD", "set", element)
	c.Must("HSET", "hash", element, "v")
	c.Must("ZADD", "zset", "1", element)
	for command, key := range map[string]string{"SRANDMEMBER": "set", "HRANDFIELD": "hash", "ZRANDMEMBER": "zset"} {
		// The second count is modest, and only the size of the elements makes its reply large.
		for _, count := range []string{"-9000000000000000000", "-100000"} {
			c.Expect("-ERR value is out of range\r\n", command, key, count)
		}
		c.Expect("*1\r\n"+harness.BulkReply(element), command, key, "9000000000000000000")
	}
}
