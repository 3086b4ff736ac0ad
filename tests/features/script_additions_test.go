package features

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestScriptsHaveEveryGlobalOfRedisAndValkey(t *testing.T) {
	t.Parallel()
	const listGlobals = `local names = {}
		for name, value in pairs(_G) do
			names[#names+1] = name
			for field in pairs(type(value) == 'table' and value or {}) do names[#names+1] = name .. '.' .. field end
		end
		return names`
	ours := harness.Rubric(t).Client().Must("EVAL", listGlobals, "0").Strings()
	theirs := append(harness.Redis8.Start(t).Client().Must("EVAL", listGlobals, "0").Strings(),
		harness.Valkey9.Start(t).Client().Must("EVAL", listGlobals, "0").Strings()...)
	slices.Sort(ours)
	slices.Sort(theirs)
	theirs = slices.Compact(theirs)
	if !slices.Equal(ours, theirs) {
		t.Errorf("got  %v\nwant %v", ours, theirs)
	}
}

func sameReplies(t *testing.T, rubric, peer *harness.Client, requests ...[]string) {
	t.Helper()
	for _, request := range requests {
		if got, want := rubric.Do(request...).Raw, peer.Do(request...).Raw; got != want {
			t.Errorf("%q\n got %q\nwant %q", request, got, want)
		}
	}
}

func eval(source string) []string { return []string{"EVAL", source, "0"} }

func TestLuaAdditionsOfRedis8(t *testing.T) {
	t.Parallel()
	additions := [][]string{
		eval(`local start = os.clock() while os.clock() == start do end return {type(start), os.clock() - start < 1}`),
		eval(`os.x = 1`),
		eval(`return os.time()`),
		eval(`return {cjson.decode_array_with_array_mt(), cjson.encode(cjson.decode('[[],{}]'))}`),
		eval(`return cjson.decode_array_with_array_mt('x')`),
		eval(`return {cjson.decode_array_with_array_mt(true), cjson.encode(cjson.decode('[[],{}]'))}`),
		eval(`getmetatable(cjson.decode('[]')).x = 1`),
		eval(`local t = cjson.decode('[1,2]') t.a = 1 t[100] = 3 return cjson.encode(t)`),
		eval(`return getmetatable(cjson.new().decode('[]'))`),
		eval(`return cjson.encode(setmetatable({1, nil, 3, a = 1}, {__is_cjson_array = 1}))`),
		eval(`return cjson.encode(setmetatable({a = 1}, {__is_cjson_array = false}))`),
		eval(`return cjson.encode(setmetatable({}, setmetatable({}, {__index = {__is_cjson_array = true}})))`),
	}
	sameReplies(t, harness.Rubric(t).Client(), harness.Redis8.Start(t).Client(), additions...)

	changed := [][]string{eval(`redis.log(9, 'x')`), eval(`redis.set_repl()`), eval(`return redis.acl_check_cmd('ping', 1, 2)`)}
	sameReplies(t, harness.Rubric(t).Client(), harness.Redis(t).Client(), changed...)
	sameReplies(t, harness.Rubric(t, "--dialect", "8").Client(), harness.Redis8.Start(t).Client(),
		append(changed, eval(`return redis.acl_check_cmd('set', 'k')`))...)
}

func TestLuaAdditionsOfValkey(t *testing.T) {
	t.Parallel()
	const name = "e0e1f9fabfc9d4800c877a703b823ac0578ff8db" // of "return 1"
	rubric := harness.Rubric(t).Client()
	sameReplies(t, rubric, harness.Valkey9.Start(t).Client(),
		eval(`return {server == redis, server.call('SET', 'k', 'v'), server.VALKEY_VERSION, redis.VALKEY_VERSION_NUM}`),
		[]string{"FUNCTION", "LOAD", "#!lua name=l\nlocal v = server.VALKEY_VERSION server.register_function('f', function() return {v, server.call('GET', 'k')} end)"},
		[]string{"FCALL", "f", "0"},
		[]string{"SCRIPT", "SHOW", name},
		eval("return 1"),
		[]string{"SCRIPT", "SHOW", name},
		[]string{"SCRIPT", "SHOW", strings.ToUpper(name)},
		[]string{"SCRIPT", "SHOW", "short"},
		[]string{"SCRIPT", "SHOW"},
		[]string{"COMMAND", "INFO", "script|show"},
	)
	rubric.Expect("$6\r\nrubric\r\n", eval("return server.SERVER_NAME")...)
}

func TestALibraryKeepsItsVariablesWhileOtherCodeComesAndGoes(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxmemory", "4mb")
	c := s.Client()
	c.Must("FUNCTION", "LOAD", "#!lua name=counter\nlocal n = 0 redis.register_function('next', function() n = n + 1 return n end)")
	c.Must("FUNCTION", "LOAD", "#!lua name=plain\nredis.log(redis.LOG_WARNING, 'plain is loading') redis.register_function('one', function() return 1 end)")
	for round := range int64(3) {
		if count, one := c.Must("FCALL", "next", "0").Int, c.Must("FCALL", "one", "0").Int; count != round+1 || one != 1 {
			t.Errorf("round %d: got %d and %d", round, count, one)
		}
		c.Must(eval("local x = 0 " + strings.Repeat("x = x + 1 ", 5000+int(round)))...) // takes the whole cache of compiled code
	}
	if n := strings.Count(s.Log(), "plain is loading"); n != 1 {
		t.Errorf("the library has logged %d times", n)
	}
}
