package memory

// These tests pass the limits of docs/limits.md and docs/scripting.md under a cap on
// memory. Those that take gigabytes to reach are left out.

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	highestInt = "9223372036854775807"
	highestID  = "18446744073709551615-18446744073709551615"
)

// cappedRubric prepares a server with less memory than any size that these tests claim.
func cappedRubric(t *testing.T) *harness.Server {
	t.Helper()
	s := harness.NewRubric(t)
	s.MemoryCap = 400 << 20
	return s
}

func startCapped(t *testing.T, args ...string) (*harness.Server, *harness.Client) {
	t.Helper()
	s := cappedRubric(t)
	s.Start(args...)
	return s, s.Client()
}

func TestRequestPastALimitIsAProtocolError(t *testing.T) {
	t.Parallel()
	s, c := startCapped(t, "--proto-max-bulk-len", "100gb")
	endless := strings.Repeat("1", 64<<10+1)
	for request, want := range map[string]string{
		endless:                 "too big inline request",
		"*" + endless:           "too big mbulk count string",
		"*1\r\n$" + endless:     "too big bulk count string",
		"*2147483648\r\n":       "invalid multibulk length",
		"*1\r\n$2147483648\r\n": "invalid bulk length",
		"*1\r\n*1\r\n":          "expected '$', got '*'",
	} {
		if got := harness.Converse(s, request); got != "-ERR Protocol error: "+want+"\r\n" {
			t.Errorf("%.30q got %q, want %s", request, got, want)
		}
	}
	c.Expect(harness.PongReply, "PING")
}

func TestCommandIsRefusedJustPastItsLimit(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t, "--proto-max-bulk-len", "1mb")
	zeros := func(n int) string { return strings.Repeat("0", n) }
	c.Must("MSET", "511", zeros(511), "512", zeros(512), "n", "9223372036854775806")
	c.Must("SADD", "set", "")
	for _, limit := range []struct{ format, within, past, want string }{
		{"SELECT %s", "0", "16", "DB index is out of range"},
		{"SETRANGE s %s x", "1048575", "1048576", "string exceeds maximum allowed size"},
		{"SETRANGE s %s x", "0", highestInt, "string exceeds maximum allowed size"},
		{"APPEND %s x", "short", "s", "string exceeds maximum allowed size"},
		{"SETBIT s %s 1", "8388607", "8388608", "bit offset is not an integer or out of range"},
		{"BITFIELD s GET i64 #%s", "131071", "131072", "bit offset is not an integer or out of range"},
		{"BITFIELD s SET i64 #%s 1", "0", "2305843009213693952", "bit offset is not an integer or out of range"},
		{"XADD x %s1 f v", zeros(126), zeros(127), "Invalid stream ID"},
		{"XADD x %s f v", highestID, "18446744073709551616", "Invalid stream ID"},
		{"XADD %s * f v", "y", "x", "exhausted the last possible ID"},
		{"INCRBY i %s", highestInt, "9223372036854775808", "not an integer or out of range"},
		{"INCRBY n %s", "1", "1", "would overflow"},
		{"INCRBYFLOAT f %s", zeros(5119), zeros(5120), "not a valid float"},
		{"EXPIREAT n %s", "9223372036854775", "9223372036854776", "invalid expire time in 'expireat' command"},
		{"GEOADD g %s 0 m", "180", "180.001", "invalid longitude,latitude pair"},
		{"GEOADD g 0 %s m", "85.05112878", "85.05112879", "invalid longitude,latitude pair"},
		{"LCS 511 %s LEN", "511", "512", "transient memory for LCS exceeds proto-max-bulk-len"},
		{"SRANDMEMBER set %s", "-1000", "-174763", "value is out of range"},
		{"INSPECT KEY set COUNT %s", "1000", "1001", "between 1 and 1000"},
		{"ACL GENPASS %s", "4096", "4097", "must be the number of bits"},
		{"REPLCONF ip-address %s", zeros(255), zeros(256), "too long"},
	} {
		c.Must(strings.Fields(fmt.Sprintf(limit.format, limit.within))...)
		harness.ExpectErrorWith(t, c.Do(strings.Fields(fmt.Sprintf(limit.format, limit.past))...), limit.want)
	}
	c.Must("RPUSH", "l", "a")
	harness.ExpectErrorWith(t, c.Do("BLPOP", "l", "9223372036854776"), "timeout is negative")
	c.Must("BLPOP", "l", "9223372036854000")
}

// Nothing may be reserved, or looped over, by a count alone.
func TestHugeCountsCostOnlyWhatTheDataDoes(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t)
	for format, want := range map[string]string{
		"LPOP list #":                         "*1\r\n",
		"LMPOP 1 list LEFT COUNT #":           "*2\r\n",
		"LPOS list 1 COUNT # MAXLEN #":        "*1\r\n",
		"LRANGE list -# #":                    "*1\r\n",
		"SORT list LIMIT 0 #":                 "*1\r\n",
		"SORT list LIMIT # #":                 "*0\r\n",
		"SPOP set #":                          "*1\r\n",
		"SINTERCARD 1 set LIMIT #":            ":1\r\n",
		"SSCAN set 0 COUNT #":                 "*2\r\n",
		"SCAN 0 COUNT #":                      "*2\r\n",
		"ZPOPMIN zset #":                      "*2\r\n",
		"ZRANDMEMBER zset #":                  "*1\r\n",
		"ZRANGE zset - + BYLEX LIMIT 0 #":     "*1\r\n",
		"GEORADIUS zset 0 0 # km COUNT #":     "*1\r\n",
		"XRANGE stream - + COUNT #":           "*1\r\n",
		"XREAD COUNT # STREAMS stream 0":      "*1\r\n",
		"GETRANGE string -# #":                "$1\r\n",
		"BITCOUNT string -# # BIT":            ":3\r\n",
		"SLOWLOG GET #":                       "*",
		"MEMORY USAGE set SAMPLES #":          ":",
		"ZUNION # zset":                       "-ERR syntax error",
		"SINTERCARD # set":                    "-ERR Number of keys can't be greater",
		"LMPOP # list LEFT":                   "-ERR syntax error",
		"EVAL return # k":                     "-ERR Number of keys can't be greater",
		"COMMAND GETKEYS ZUNIONSTORE k # k k": "-ERR Invalid arguments",
	} {
		for _, count := range []string{"2000000000", highestInt} {
			for _, fill := range []string{"FLUSHALL", "SET string 1", "RPUSH list 1", "SADD set a", "GEOADD zset 0 0 a", "XADD stream 1 f v"} {
				c.Must(strings.Fields(fill)...)
			}
			request := strings.ReplaceAll(format, "#", count)
			if got := c.Do(strings.Fields(request)...); !strings.HasPrefix(got.Raw, want) {
				t.Errorf("%s got %s, want %q first", request, got, want)
			}
		}
	}
}

func TestRecordsStopGrowing(t *testing.T) {
	t.Parallel()
	s, c := startCapped(t, "--slowlog-log-slower-than", "0", "--tracking-table-max-keys", "10")
	denied, tracked := harness.LoginAs(s, "nobody", "+get"), s.Client3()
	tracked.Must("CLIENT", "TRACKING", "ON")
	long := strings.Repeat("k", 20_000)
	for i := range 200 {
		denied.Do("GET", strconv.Itoa(i)+long)
		c.Do("EVAL", "return redis.error_reply(ARGV[1] .. ' failed')", "0", "CODE"+strconv.Itoa(i))
		tracked.Send("GET", strconv.Itoa(i))
	}
	c.Must(append([]string{"DEL"}, repeated(40, long)...)...)
	slow, denials := c.Must("SLOWLOG", "GET", "-1").Elems, c.Must("ACL", "LOG", "1000").Elems
	var deleted []string
	for _, entry := range slow {
		if args := entry.Elems[3].Strings(); args[0] == "DEL" {
			deleted = args
		}
	}
	for name, size := range map[string]struct{ got, want int }{
		"slow commands":   {len(slow), 128},
		"their arguments": {len(deleted), 32},
		"an argument":     {strings.Index(deleted[1], "..."), 128},
		"denials":         {len(denials), 128},
		"a denied name":   {len(denials[0].Field("object").Text), 16 << 10},
		"error codes":     {strings.Count(c.Must("INFO", "errorstats").Text, "errorstat_"), 128},
	} {
		if size.got != size.want {
			t.Errorf("%s: %d, want %d", name, size.got, size.want)
		}
	}
	harness.Eventually(t, "few keys are tracked", func() bool { return c.InfoInt("tracking_total_keys") == 10 })
}

func TestScriptIsRefusedJustPastItsLimit(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t)
	const (
		prelude = `local n = tonumber(ARGV[1])
			local function run(source) return assert(loadstring(source))() end
			local function nest(depth) local t = {} for i = 2, depth do t = {t} end return t end
			local function names(from, to) local t = {} for i = from, to do t[#t + 1] = 'v' .. i end return table.concat(t, ',') end
			`
		unlimitedJSON = "local json = cjson.new() json.decode_max_depth(1e9) json.encode_max_depth(1e9) "
	)
	for _, limit := range []struct {
		script       string
		within, past int
		want         string
	}{
		{"string.rep('x', n)", 1 << 20, 512<<20 + 1, "not enough memory"},
		{"local function f(i) return i > 0 and 1 + f(i - 1) or 0 end f(n)", 19_990, 20_000, "stack overflow"},
		{"local function f(i) if i > 0 then assert(pcall(f, i - 1)) end end f(n)", 190, 200, "C stack overflow"},
		{"unpack({}, 1, n)", 7990, 8001, "too many results to unpack"},
		{"local _ = ('x'):rep(n):byte(1, -1)", 7990, 8001, "stack overflow"},
		{"run('return ' .. ('('):rep(n) .. 1 .. (')'):rep(n))", 190, 200, "too many syntax levels"},
		{"run('local ' .. names(1, n))", 200, 201, "more than 200 local variables"},
		{"run('local ' .. names(1, n) .. ' return function() return ' .. names(1, n) .. ' end')", 60, 61, "more than 60 upvalues"},
		{"run('return 1' .. (',1'):rep(n))", 240, 250, "too complex"},
		{"run('local a = 1 return a' .. ('+a'):rep(n))", 19_990, 20_001, "too complex"},
		{"local _ = ('a'):rep(n):find(('a?'):rep(n))", 19_990, 20_001, "pattern too complex"},
		{"local _ = ('a'):find(('()'):rep(n))", 32, 33, "too many captures"},
		{"local t = {} for i = 1, n do t = setmetatable({}, {__index = t}) end local _ = t.x", 99, 100, "loop in gettable"},
		{"cjson.decode(('['):rep(n) .. (']'):rep(n))", 1000, 1001, "too many nested"},
		{"cjson.encode(nest(n))", 1000, 1001, "excessive nesting"},
		{unlimitedJSON + "json.decode(('['):rep(n) .. (']'):rep(n))", 4000, 4001, "too many nested"},
		{unlimitedJSON + "json.encode(nest(n))", 4000, 4001, "excessive nesting"},
		{"assert(#cmsgpack.pack(nest(n)) == n, 'cut off')", 16, 100_000, "cut off"},
		{`cmsgpack.unpack(('\145'):rep(n) .. '\1')`, 3900, 4100, "stack overflow"},
		{`cmsgpack.unpack(struct.pack('>BI4', 221, n) .. '\1')`, 1, 1<<32 - 1, "Missing bytes"},
		{`cmsgpack.unpack(struct.pack('>BI4', 219, n) .. 'x')`, 1, 1<<32 - 1, "Missing bytes"},
	} {
		script := prelude + "do " + limit.script + " end"
		if got := c.Do("EVAL", script, "0", strconv.Itoa(limit.within)); got.IsError() {
			t.Errorf("%s with %d got %.200s", limit.script, limit.within, got)
		}
		harness.ExpectErrorWith(t, c.Do("EVAL", script, "0", strconv.Itoa(limit.past)), limit.want)
	}
}

func TestLongErrorOfAScriptIsCut(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t)
	for _, script := range []string{"error(s)", "error({err = s})", "assert(false, s)", "return _G[s]", "return redis.error_reply(s)"} {
		got := c.Do("EVAL", "local s = ('x'):rep(2^21) "+script, "0")
		if kept := len(got.Text) >> 10; !got.IsError() || kept != 1024 {
			t.Errorf("%s got %d KB: %.80s", script, kept, got)
		}
	}
}

func TestConfigPastALimitStopsStartUp(t *testing.T) {
	t.Parallel()
	for want, text := range map[string]string{
		"it is larger than 16 MB":           strings.Repeat("\n", 16<<20+1),
		"the line is longer than 16 KB":     "requirepass " + strings.Repeat("x", 16<<10),
		"more than 1000 files are included": strings.Repeat("include empty.conf\n", 1000),
		"Too many bind addresses specified": "bind" + strings.Repeat(" 127.0.0.1", 17),
		"1048576":                           "databases 1048577",
	} {
		t.Run(want, func(t *testing.T) {
			s := cappedRubric(t)
			harness.WriteFile(t, s.Dir, "empty.conf", nil)
			harness.WriteFile(t, s.Dir, "redis.conf", []byte(text))
			s.Launch("redis.conf")
			harness.ExpectRefusal(t, s, want)
		})
	}
}

func TestSentinelRefusesLongTexts(t *testing.T) {
	t.Parallel()
	c, port := harness.LoneSentinel(t, cappedRubric(t))
	text := strings.Repeat("x", 2049)
	c.Must("SENTINEL", "MONITOR", text[:1024], "127.0.0.1", port, "2")
	harness.ExpectErrorWith(t, c.Do("SENTINEL", "MONITOR", text[:1025], "127.0.0.1", port, "2"), "cannot be a name")
	c.Must("SENTINEL", "SET", "m", "auth-pass", text[:2048])
	harness.ExpectErrorWith(t, c.Do("SENTINEL", "SET", "m", "auth-pass", text), "is longer than 2048 bytes")
}

func TestSentinelScriptsWaitInABoundedQueue(t *testing.T) {
	t.Parallel()
	_, c, _ := harness.ScriptedSentinel(t, "while kill -0 $PPID; do sleep 1; done")
	c.Must("SENTINEL", "SET", "m", "notification-script", "notify")
	c.Must(append([]string{"SENTINEL", "SET", "m"}, repeated(300, "quorum", "2")...)...)
	harness.Eventually(t, "16 scripts run", func() bool { return c.InfoInt("sentinel_running_scripts") == 16 })
	if queued := c.InfoInt("sentinel_scripts_queue_length"); queued != 256 {
		t.Errorf("%d scripts are queued", queued)
	}
}

func TestMigrateKeepsFewConnections(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t)
	c.Must("SET", "k", "v")
	for range 70 {
		target, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { target.Close() })
		host, port, _ := net.SplitHostPort(target.Addr().String())
		c.Send("MIGRATE", host, port, "k", "0", "10000", "COPY")
		conn, err := target.Accept()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		fmt.Fprint(conn, "+OK\r\n+OK\r\n") // to SELECT and RESTORE
		harness.ExpectRead(t, c, "+OK\r\n")
	}
	if kept := c.InfoInt("migrate_cached_sockets"); kept != 64 {
		t.Errorf("%d connections are kept", kept)
	}
}
