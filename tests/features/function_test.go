package features

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// libraryOf has one function, which is named after it.
func libraryOf(name, body string) string {
	return "#!lua name=" + name + "\nredis.register_function('" + name + "', function(keys, args) " + body + " end)"
}

func TestFunctionsReplyAsInRedis(t *testing.T) {
	t.Parallel()
	const header = "#!lua name=l\n"
	var requests [][]string
	for _, source := range []string{
		"", "#!lua name=l", "#!lua\n", "#!lua name='l\n", "#!lua name=a name=b\n", "#!lua name=a b\n", "#!js name=l\n",
		"#! name=l\n", "#!LUA NAME=l\n", "#!lua name=a-b\n", "#!lua name=\n", header + "x x", header + "x = 1",
		header + "error('no')", header + "return tostring", header + "redis.call('PING')", header + "redis.x = 1",
		header + "redis.log()", header + "local t = nil + 1", header + "while true do end",
		libraryOf("a", "return {keys, args}"), libraryOf("a", "return 1"), libraryOf("A", "return 1"),
		libraryOf("fails", "return redis.call('INCR', 'k', 'k')"), libraryOf("writes", "return redis.call('INCR', keys[1])"),
		"#!lua name=keeps\nlocal n, kept, api = 0, nil, redis\n" +
			"redis.register_function{function_name='keeps', description='d', flags={'ALLOW-STALE', 'no-writes'}," +
			"callback=function(_, args) n, kept = n + 1, kept or args if n > 2 then api.register_function() end return {n, kept} end}",
	} {
		requests = append(requests, []string{"FUNCTION", "LOAD", source})
	}
	for _, arguments := range []string{
		"()", "(1)", "({}, 1)", "('f', 1)", "('f g', function() end)", "{}", "{function_name='f'}", "{function_name={}}", "{callback=1}",
		"{description={}}", "{flags=1}", "{flags={'x'}}", "{flags={{}}}", "{x=1}", "{[true]=1}",
		"(7, function() end) redis.register_function('7', function() end)",
	} {
		requests = append(requests, []string{"FUNCTION", "LOAD", header + "redis.register_function" + arguments})
	}
	for line := range strings.SplitSeq("FCALL a 1 k x y, FCALL A 0, FCALL a x, FCALL a -1, FCALL a 1, FCALL b x, FCALL fails 0, "+
		"FCALL writes 1 k, FCALL_RO writes 1 k, FCALL_RO keeps 0 first, FCALL keeps 0 second, FCALL keeps 0, "+
		"FUNCTION LIST LIBRARYNAME K* WITHCODE, FUNCTION LIST LIBRARYNAME, FUNCTION LIST WITHCODE WITHCODE, FUNCTION STATS, "+
		"FUNCTION KILL, FUNCTION LOAD x y, FUNCTION DELETE A, FUNCTION DELETE a, FCALL a 0, FUNCTION RESTORE x, FUNCTION RESTORE x y, "+
		"FUNCTION RESTORE x y z, FLUSHALL, FUNCTION STATS, FUNCTION FLUSH x, FUNCTION FLUSH x y, FUNCTION FLUSH, FUNCTION LIST, FUNCTION DUMP", ", ") {
		requests = append(requests, strings.Fields(line))
	}
	rubric, redis := harness.Rubric(t).Client3(), harness.Redis(t).Client3()
	got, want := rubric.Pipeline(requests...), redis.Pipeline(requests...)
	for i, request := range requests {
		if got[i].Raw != want[i].Raw {
			t.Errorf("%q\n got %q\nwant %q", request, got[i].Raw, want[i].Raw)
		}
	}
}

func TestFunctionsPassBetweenRubricAndRedis(t *testing.T) {
	t.Parallel()
	rubric, redis := harness.Rubric(t), harness.Redis(t)
	for _, way := range [][2]*harness.Server{{rubric, redis}, {redis, rubric}} {
		from, to := way[0].Client(), way[1].Client()
		from.Must("FUNCTION", "FLUSH")
		from.Must("FUNCTION", "LOAD", libraryOf("long", "return #'"+strings.Repeat("x", 200_000)+"'"))
		from.Must("FUNCTION", "LOAD", libraryOf("short", "return 1"))
		payload := from.Must("FUNCTION", "DUMP").Text
		to.Expect("+OK\r\n", "FUNCTION", "RESTORE", payload, "FLUSH")
		to.Expect(":200000\r\n", "FCALL", "long", "0")
		harness.ExpectErrorWith(t, to.Do("FUNCTION", "RESTORE", payload), "already exists")
		to.Expect("+OK\r\n", "FUNCTION", "RESTORE", payload, "REPLACE")

		from.Must("FUNCTION", "LOAD", "REPLACE", libraryOf("short", "return 2"))
		from.Must("SET", "k", "v")
		harness.InBackground(t, from, "BGSAVE")
		harness.ExpectErrorWith(t, to.Do("FUNCTION", "RESTORE", from.Must("DUMP", "k").Text), "given type is not a function")
		way[1].Kill()
		harness.WriteFile(t, way[1].Dir, harness.DumpName, harness.ReadFile(t, way[0].Dir, harness.DumpName))
		way[1].Restart()
		way[1].Client().Expect(":2\r\n", "FCALL", "short", "0")
	}
	out, err := exec.Command(harness.Tool(t, "redis-check-rdb"), filepath.Join(rubric.Dir, harness.DumpName)).CombinedOutput()
	if err != nil {
		t.Errorf("redis-check-rdb: %v\n%s", err, out)
	}
}

func TestSnapshotHasTheFunctionsOfItsInstant(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	c.Must("FUNCTION", "LOAD", libraryOf("before", "return 1"))
	c.Pipeline([]string{"BGSAVE"}, []string{"FUNCTION", "FLUSH"}, []string{"FUNCTION", "LOAD", libraryOf("after", "return 2")})
	harness.Eventually(t, "the save has ended", func() bool { return c.Info("rdb_bgsave_in_progress") == "0" })
	if changes := c.InfoInt("rdb_changes_since_last_save"); changes != 2 {
		t.Errorf("%d changes are unsaved, want 2", changes)
	}
	s.Kill()
	s.Restart()
	c = s.Client()
	c.Expect(":1\r\n", "FCALL", "before", "0")
	c.Expect("-ERR Function not found\r\n", "FCALL", "after", "0")
}

func TestFunctionsSurviveInTheAOF(t *testing.T) {
	t.Parallel()
	for _, setting := range [][2]string{{"--aof-use-rdb-preamble", "yes"}, {"--aof-use-rdb-preamble", "no"}, {"--rdb-version", "6"}} {
		s := harness.Rubric(t, "--appendonly", "yes", setting[0], setting[1])
		c := s.Client()
		c.Must("FUNCTION", "LOAD", libraryOf("rewritten", "return redis.call('INCR', 'n')"))
		c.Must("FUNCTION", "LOAD", libraryOf("deleted", "return 1"))
		c.Must("FCALL", "rewritten", "0")
		harness.InBackground(t, c, "BGREWRITEAOF")
		c.Must("FUNCTION", "DELETE", "deleted")
		c.Must("FUNCTION", "LOAD", libraryOf("appended", "return 1"))
		c.Must("FCALL", "rewritten", "0")
		want := c.Must("FUNCTION", "LIST", "WITHCODE").Raw
		s.Kill()
		s.Restart()
		c = s.Client()
		c.Expect(want, "FUNCTION", "LIST", "WITHCODE")
		c.Expect(":3\r\n", "FCALL", "rewritten", "0")
	}
}

func TestBookVersionRefusesToDropFunctions(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--rdb-version", "6").Client()
	c.Must("FUNCTION", "LOAD", libraryOf("f", "return 1"))
	c.Expect("-ERR\r\n", "SAVE")
	c.Must("BGSAVE")
	harness.Eventually(t, "the save has failed", func() bool { return c.Info("rdb_last_bgsave_status") == "err" })
}

func TestFunctionKill(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--busy-reply-threshold", "1")
	c, other := s.Client(), s.Client()
	c.Must("FUNCTION", "LOAD", libraryOf("spin", "while true do end"))
	c.Send("FCALL", "spin", "0", "arg")
	busy := strings.Replace(busyReply, "SCRIPT", "FUNCTION", 1)
	harness.Eventually(t, "the function is busy", func() bool { return other.Do("PING").Raw == busy })
	if running := other.Must("FUNCTION", "STATS").Elems[1]; strings.Join(running.Elems[3].Strings(), " ") != "FCALL spin 0 arg" {
		t.Errorf("FUNCTION STATS shows %s", running)
	}
	other.Expect(busy, "SCRIPT", "KILL")
	other.Expect(busy, "FUNCTION", "FLUSH")
	other.Expect("+OK\r\n", "FUNCTION", "KILL")
	harness.ExpectErrorWith(t, c.Read(), "killed by user")
}

func TestReplicaTakesTheFunctionsOfItsMaster(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]func(testing.TB, ...string) *harness.Server{{harness.Rubric, harness.Redis}, {harness.Redis, harness.Rubric}} {
		master := pair[0](t, "--repl-diskless-sync-delay", "0")
		m, r := master.Client(), pair[1](t).Client()
		m.Must("FUNCTION", "LOAD", libraryOf("synced", "return 1"))
		r.Must("FUNCTION", "LOAD", libraryOf("own", "return 1"))
		host, port, _ := strings.Cut(master.Port.Addr(), ":")
		r.Must("REPLICAOF", host, port)
		harness.Eventually(t, "the replica is in sync", func() bool { return r.Info("master_link_status") == "up" })
		m.Must("FUNCTION", "LOAD", libraryOf("streamed", "return 1"))
		harness.Eventually(t, "the replica has two libraries", func() bool { return r.Info("number_of_libraries") == "2" })
		r.Expect("-ERR Function not found\r\n", "FCALL", "own", "0")
		harness.ExpectErrorWith(t, r.Do("FCALL", "synced", "0"), "READONLY")
		harness.ExpectErrorWith(t, r.Do("FUNCTION", "FLUSH"), "READONLY")
	}
}
