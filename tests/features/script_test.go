package features

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const busyReply = "-BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.\r\n"

func awaitBusy(t *testing.T, c *harness.Client) {
	t.Helper()
	harness.Eventually(t, "a script is busy", func() bool { return c.Do("PING").Raw == busyReply })
}

func TestScriptKill(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--busy-reply-threshold", "1")
	c, other := s.Client(), s.Client()
	for _, endless := range []string{
		"while true do end",
		"while true do pcall(function() while true do redis.call('GET','k') end end) end",
		"coroutine.wrap(function() while true do end end)()",
		"return string.find(('a'):rep(200), ('a*'):rep(30)..'b')",
	} {
		c.SendRaw(harness.Encode([]string{"EVAL", endless, "0"}, []string{"ECHO", "next"}))
		awaitBusy(t, other)
		s.Client().Expect(busyReply, "EVAL", "return 1", "0")
		other.Expect("+OK\r\n", "SCRIPT", "KILL")
		harness.ExpectErrorWith(t, c.Read(), "ERR Script killed by user with SCRIPT KILL... script: ")
		if got := c.Read(); got.Text != "next" {
			t.Errorf("the request behind the script got %s", got)
		}
		other.Expect("-NOTBUSY No scripts in execution right now.\r\n", "SCRIPT", "KILL")
	}
}

func TestBusyScriptAbortsTransactions(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--busy-reply-threshold", "1")
	c, other, queuer := s.Client(), s.Client(), s.Client()
	queuer.Pipeline([]string{"MULTI"}, []string{"SET", "k", "v"})
	c.Send("EVAL", "while true do end", "0")
	awaitBusy(t, other)
	harness.ExpectErrorWith(t, queuer.Do("EXEC"), "EXECABORT Transaction discarded because of: BUSY")
	other.Must("SCRIPT", "KILL")
	queuer.Expect("$-1\r\n", "GET", "k")
}

func TestBusyScriptOutlivesItsClient(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--busy-reply-threshold", "1", "--client-output-buffer-limit", "normal 64kb 0 0")
	other := s.Client()
	other.Must("SET", "large", strings.Repeat("x", 1<<20))
	endless := []string{"EVAL", "while ARGV[1] == 'on' do redis.call('STRLEN', 'large') end", "0", "on"}
	for _, commands := range [][][]string{
		{endless}, // it hangs up
		{{"MULTI"}, {"GET", "large"}, endless, {"EXEC"}}, // the server closes it for its output
	} {
		c := s.Client()
		c.SendRaw(harness.Encode(commands...))
		awaitBusy(t, other)
		c.Close()
		other.Expect(busyReply, "PING")
		other.Must("SCRIPT", "KILL")
		harness.Eventually(t, "the client is gone", func() bool { return other.InfoInt("connected_clients") == 1 })
	}
}

func TestHalfDoneScriptIsNeverStored(t *testing.T) {
	t.Parallel()
	endless := []string{"EVAL", "redis.call('SET','half',1) while true do end", "0"}
	for name, commands := range map[string][][]string{
		"alone":          {endless, {"SET", "later", "1"}},
		"in transaction": {{"MULTI"}, {"SET", "earlier", "1"}, endless, endless, {"SET", "later", "1"}, {"EXEC"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Rubric(t, "--busy-reply-threshold", "1", "--appendonly", "yes", "--save", "900 1")
			c, other := s.Client(), s.Client()
			c.Must("SET", "whole", "1")
			c.SendRaw(harness.Encode(commands...))
			awaitBusy(t, other)
			s.Signal(syscall.SIGTERM)
			harness.ExpectErrorWith(t, other.Do("SCRIPT", "KILL"), "UNKILLABLE")
			for _, saving := range []string{"SHUTDOWN", "SHUTDOWN SAVE", "SHUTDOWN FORCE", "SAVE", "BGSAVE", "BGREWRITEAOF"} {
				other.Expect(busyReply, strings.Fields(saving)...)
			}
			other.Send("SHUTDOWN", "NOSAVE")
			if code := s.Wait(); code != 0 {
				t.Errorf("exit code %d", code)
			}
			if got := c.ReadToEnd(); got != "" {
				t.Errorf("the script's client was sent %q", got)
			}
			if _, err := os.Stat(filepath.Join(s.Dir, "dump.rdb")); err == nil {
				t.Error("a dump was saved")
			}
			s.Restart()
			s.Client().Expect("*1\r\n$5\r\nwhole\r\n", "KEYS", "*")
		})
	}
}

func TestScriptReachesTheAOFAsItsEffects(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes")
	c := s.Client()
	c.Must("EVAL", "return redis.call('SADD', KEYS[1], 'a')", "1", "set")
	c.Must("EVAL", "return redis.call('SCARD', 'set')", "0")
	c.Must("EVAL", `local member = redis.call('SPOP', 'set')
		redis.set_repl(redis.REPL_REPLICA) redis.call('SET', 'scratch', 1) redis.set_repl(redis.REPL_ALL)
		redis.call('SELECT', 1) redis.call('SET', 'popped', member)`, "0")
	file, err := os.ReadFile(filepath.Join(s.Dir, "appendonly.aof"))
	if err != nil {
		t.Fatal(err)
	}
	want := harness.Encode([]string{"SADD", "set", "a"}, []string{"MULTI"}, []string{"SREM", "set", "a"},
		[]string{"SELECT", "1"}, []string{"SET", "popped", "a"}, []string{"EXEC"})
	if !strings.HasSuffix(string(file), want) {
		t.Errorf("the file is %q", file)
	}
}

func TestScriptInAnOldAOFIsReplayed(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	file := harness.Encode([]string{"SELECT", "2"}, []string{"EVAL", "redis.call('SET', KEYS[1], ARGV[1])", "1", "k", "v"})
	if err := os.WriteFile(filepath.Join(s.Dir, "appendonly.aof"), []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Start("--appendonly", "yes", "--maxmemory", "1")
	c := s.Client()
	c.Must("SELECT", "2")
	c.Expect("$1\r\nv\r\n", "GET", "k")
	harness.ExpectErrorWith(t, c.Do("EVAL", "redis.call('SET', 'k', 'w')", "0"), "OOM command not allowed")
}

func TestScriptSandbox(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	for _, name := range strings.Fields("io debug package require module dofile loadfile print getfenv setfenv") {
		harness.ExpectErrorWith(t, c.Do("EVAL", "return "+name, "0"), "nonexistent global variable '"+name+"'")
	}
	c.Expect("*2\r\n$5\r\nclock\r\n$-1\r\n", "EVAL", "return {next(os), next(os, 'clock') ~= nil}", "0")
	for _, change := range []string{
		"x = 1", "KEYS = {}", "redis.call = nil", "rawset(redis, 'call', 1)", "setmetatable(_G, {})",
		"getmetatable('').__index.rep = nil", "loadstring('cjson.encode = 1')()",
	} {
		harness.ExpectErrorWith(t, c.Do("EVAL", change, "0"), "Attempt to modify a readonly table")
	}
	for _, call := range []string{"'EVAL', 'return 1', 0", "'SCRIPT', 'FLUSH'", "'CONFIG', 'GET', 'dir'", "'SAVE'", "'SHUTDOWN'"} {
		harness.ExpectErrorWith(t, c.Do("EVAL", "redis.call("+call+")", "0"), "not allowed from script")
	}
}

func TestRunawayScriptIsAnError(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	const shared = "local s, t = ('x'):rep(2^20), {} for i = 1, 2000 do t[i] = s end "
	for script, want := range map[string]string{
		"local function f() return 1 + f() end f()":                         "stack overflow",
		"return setmetatable({}, {__index = function(t) return t.x end}).x": "C stack overflow",
		"return ('x'):rep(2^31 - 1)":                                        "not enough memory",
		"return " + strings.Repeat("(", 1e5):                                "too many syntax levels",
		"error({})":                                                         "unknown error",
		shared + "redis.call('DEL', unpack(t))":                             "arguments are too large",
		"local t = {} t[1], t[2] = t, t return t":                           "reply is too large",
	} {
		harness.ExpectErrorWith(t, c.Do("EVAL", script, "0"), want)
	}
	c.Expect(strings.Repeat("*1\r\n", 7995)+"-ERR reached lua stack limit\r\n", "EVAL", "local t = {} t[1] = t return t", "0")
}
