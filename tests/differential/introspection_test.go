package differential

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func debugServers(t *testing.T, args ...string) (rubric, redis *harness.Server) {
	args = slices.Concat(args, []string{"--enable-debug-command", "yes"})
	return harness.Rubric(t, args...), harness.Redis(t, args...)
}

// requests splits a text at semicolons, and each request at white space.
func requests(text string) (commands [][]string) {
	for request := range strings.SplitSeq(text, ";") {
		commands = append(commands, strings.Fields(request))
	}
	return commands
}

func TestDigestsOfRandomData(t *testing.T) {
	t.Parallel()
	s := setups()[0]
	rubric, redis := debugServers(t, s.args...)
	p := newPair(rubric, redis, "2")
	// Not HyperLogLog, whose equal values may differ in their bytes.
	types := slices.DeleteFunc(families(), func(f family) bool {
		return !slices.Contains([]string{"string", "list", "hash", "set", "zset", "key", "expiry"}, f.name)
	})
	g := newGenerator(*seed, 0, s.limits, types)
	for range 4 {
		if f := p.play(g.episode(episodeLength)); f != nil {
			t.Fatal(f)
		}
		keys := p.redis.do("KEYS", "*").Strings()
		if err := exactly(p, append([]string{"DEBUG", "DIGEST-VALUE", "missing"}, keys...)); err != nil {
			t.Fatalf("digests of %q: %v", keys, err)
		}
		// Expired keys count until each server has got round to them.
		harness.Eventually(t, "the digests of all data agree", func() bool { return exactly(p, []string{"DEBUG", "DIGEST"}) == nil })
	}
}

func TestIntrospectionReplies(t *testing.T) { againstEachRedis(t, compareIntrospection) }

func compareIntrospection(t *testing.T, o oracle) {
	commands := requests(`DEBUG DIGEST; DEBUG DIGEST x; DEBUG DIGEST-VALUE;
		DEBUG POPULATE 100; DEBUG POPULATE 20 p 9; DEBUG POPULATE 2 q 3; DEBUG POPULATE 1 r 0; DEBUG DIGEST;
		DEBUG POPULATE x; DEBUG POPULATE 1 k -1; DEBUG POPULATE 1 k 1 1;
		ZADD z inf a -inf b 0.1 c 1e100 d 3 e; DEBUG DIGEST-VALUE z; EXPIRE z 1000; DEBUG DIGEST-VALUE z;
		DEBUG OBJECT no; DEBUG SDSLEN no; DEBUG SDSLEN z; DEBUG ERROR TEXT; DEBUG LOG hi; DEBUG SLEEP x; DEBUG SLEEP -1;
		DEBUG HTSTATS 1; DEBUG HTSTATS 16; DEBUG HTSTATS x; DEBUG HTSTATS-KEY no; DEBUG HTSTATS-KEY z;
		SLOWLOG GET; SLOWLOG GET x; SLOWLOG GET 1 2; SLOWLOG LEN; SLOWLOG RESET;
		LATENCY LATEST; LATENCY HISTORY no; LATENCY GRAPH no; LATENCY RESET; LATENCY HISTOGRAM no lpush;
		MEMORY USAGE no; MEMORY USAGE z SAMPLES; MEMORY USAGE z SAMPLES -1; MEMORY USAGE z SAMPLES x; MEMORY USAGE z x 1; MEMORY PURGE`)
	commands = append(commands, requests(`NOSUCH; NOSUCH a; HELLO 2 SETNAME early NOSUCH; CLIENT GETNAME; CONFIG SET notify-keyspace-events ?;
		MULTI; WAIT 0 9223372036854775807; BLPOP no 1e30; EXEC; EVAL return(redis.call('blpop','no',0)) 0; COMMAND GETKEYS PING`)...)
	for kind := range strings.FieldsSeq("string integer double bignum null array set map attrib verbatim true false other push") {
		commands = append(commands, []string{"DEBUG", "PROTOCOL", kind})
	}
	rubric, redis := o.start(t, "--enable-debug-command", "yes", "--slowlog-log-slower-than", "-1")
	for _, connect := range []func(*harness.Server) *harness.Client{(*harness.Server).Client, (*harness.Server).Client3} {
		// All bytes are compared at once, since an attribute or a push is no reply.
		text := harness.Encode(commands...) + harness.Encode(requests("FLUSHALL; QUIT")...)
		ours, theirs := connect(rubric), connect(redis)
		ours.SendRaw(text)
		theirs.SendRaw(text)
		if got, want := ours.ReadToEnd(), theirs.ReadToEnd(); got != want {
			t.Error(mismatch("the replies differ", got, want))
		}
	}
}

// observed is a session that has something of each rule for what is shown.
func observed(o oracle) [][]string {
	user := "a"
	if o == redis8 {
		user = "default" // in a pipeline, Redis 8.8 sends no reply to a login that fails
	}
	return append(requests(`SET k v; LPUSH k x; GET; NOSUCH; CONFIG GET hz; SELECT 3; CLIENT SETNAME me;
		AUTH a; AUTH `+user+` b; HELLO 2 AUTH `+user+` b SETNAME c; CONFIG SET masterauth x hz 10;
		MULTI; INCR n; EVAL redis.call('select',2)redis.call('get','k') 0; EXEC; MULTI; GET; EXEC; MULTI; PING; DISCARD;
		EVAL ( 0; EVALSHA no 0; EVAL_RO redis.pcall('nosuch') 0; SADD s`+strings.Repeat(" member", 40)),
		[]string{"ECHO", strings.Repeat("a\x00\a\b\t\r\n\"\\\x7f\xff ", 12)}, []string{"ECHO", "end"})
}

func TestMonitorShowsTheSameLines(t *testing.T) { againstEachRedis(t, compareMonitors) }

func compareMonitors(t *testing.T, o oracle) {
	timeOrAddress := regexp.MustCompile(`^\d{10}\.\d{6} |127\.0\.0\.1:\d+`)
	watch := func(s *harness.Server) (lines string) {
		c, monitor := s.Client(), s.Client()
		monitor.Must("MONITOR")
		c.Pipeline(observed(o)...)
		for !strings.HasSuffix(lines, "\"end\"\n") {
			lines += timeOrAddress.ReplaceAllString(monitor.Read().Text, "#") + "\n"
		}
		return lines
	}
	rubric, redis := o.start(t)
	if got, want := watch(rubric), watch(redis); got != want {
		t.Errorf("Rubric:\n%s\nRedis:\n%s", got, want)
	}
}

func TestSlowLogHasTheSameEntries(t *testing.T) { againstEachRedis(t, compareSlowLogs) }

func compareSlowLogs(t *testing.T, o oracle) {
	entries := func(s *harness.Server) (text string) {
		c := s.Client()
		c.Must("CONFIG", "SET", "slowlog-log-slower-than", "0")
		c.Pipeline(observed(o)...)
		for _, e := range c.Must("SLOWLOG", "GET", "-1").Elems {
			id, args, addr, name := e.Elems[0], e.Elems[3], e.Elems[4], e.Elems[5]
			text += id.String() + args.String() + strings.Replace(addr.Text, c.LocalAddr(), "own", 1) + name.String() + "\n"
		}
		return text
	}
	rubric, redis := o.start(t)
	if got, want := entries(rubric), entries(redis); got != want {
		t.Errorf("Rubric:\n%s\nRedis:\n%s", got, want)
	}
}
