package script_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/admin/debug"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/script"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

type server struct {
	*commandtest.Server
	t         testing.TB
	info      info.Registry
	whileBusy func() (stop bool)
}

// newServer returns a server with one more command: STALL lets the time of
// busy-reply-threshold pass.
func newServer(t testing.TB) *server {
	s := &server{Server: commandtest.New(t), t: t}
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	table.Register(0, command.Command{Name: "stall", Arity: 1, Run: func(c *command.Call) error {
		s.Clock.Advance(5 * time.Second)
		return c.Reply.OK()
	}})
	scripting := script.New(script.Parts{
		Executor: s.Executor, Clients: s.Clients, Config: s.Config, Clock: s.Clock, Log: logging.Discard(), Heap: s.Heap,
		WhileBusy: func() bool { return s.whileBusy() },
	})
	debug.Register(table, logging.Discard())
	scripting.Register(table)
	scripting.RegisterInfo(&s.info)
	s.Executor.RegisterInfo(&s.info)
	t.Cleanup(scripting.Close)
	return s
}

// eval checks the reply to a script, less the place that an error ends with.
func (s *server) eval(source, want string) {
	s.t.Helper()
	got, _, _ := strings.Cut(commandtest.Show(s.Raw([]byte("EVAL"), []byte(source), []byte("0"))), " script: ")
	if got != want {
		s.t.Errorf("%s\n got %.200s\nwant %s", source, got, want)
	}
}

func (s *server) expectInfo(parts ...string) {
	s.t.Helper()
	text := string(s.info.Render([]string{"everything"}))
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.t.Errorf("no %q in\n%s", part, text)
		}
	}
}

func TestCache(t *testing.T) {
	s := newServer(t)
	s.expectInfo("used_memory_lua:0\r")
	s.Run(`
		EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0 => (error) NOSCRIPT No matching script. Please use EVAL.
		SCRIPT LOAD "return 1" => e0e1f9fabfc9d4800c877a703b823ac0578ff8db
		EVALSHA_RO E0E1F9FABFC9D4800C877A703B823AC0578FF8DB 0 => :1
		EVAL "cjson.encode_number_precision(1) return math.random(1e6)" 0 => :396465
		SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db x => [:1 :0]
		SCRIPT DEBUG NO => +OK
		SCRIPT DEBUG YES => (error) ERR SCRIPT DEBUG is not supported: this server has no Lua debugger`)
	s.expectInfo("number_of_cached_scripts:2\r")
	s.Run(`
		SCRIPT FLUSH ASYNC => +OK
		SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db => [:0]
		EVAL "return {cjson.encode(1.25), math.random(1e6)}" 0 => [1.25 :840486]`)
}

func TestNothingCarriesOverToTheNextScript(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		EVAL "KEYS[2]='x' ARGV.y=1 setmetatable(ARGV,{}) return {KEYS,ARGV}" 1 k a b => [[k x] [a b]]
		EVAL "return {#KEYS, next(ARGV)==nil, getmetatable(ARGV)==nil}" 0 => [:0 :1 :1]
		EVAL "redis.setresp(3) redis.set_repl(0) redis.call('SELECT',1) error()" 0 x => (error) ERR nil script: e4a0e185109eecc2c7aeaba213a60888082001fd, on @user_script:1.
		EVAL "return {redis.call('GET','k'), redis.call('SET','k','v')}" 0 => [nil +OK]
		GET k => v`)
	s.ExpectEffects("SET k v")
}

func TestEffectsArePropagated(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.eval(`return redis.call('GET','k')`, "nil")
	s.ExpectEffects()
	s.eval(`redis.call('SET','k',1,'EX',1) redis.call('INCR','k') error('late',0)`, "(error) ERR late")
	s.ExpectEffects("MULTI", "SET k 1 PXAT 1700000001000", "INCR k", "EXEC")
	s.eval(`redis.set_repl(redis.REPL_NONE) redis.call('SET','a',1) redis.call('SET','b',1)
		redis.set_repl(redis.REPL_AOF) redis.call('SET','c',1)`, "nil")
	s.ExpectEffects("SET c 1")
}

func refusing(mask command.Flags, text resp.Error) command.Guard {
	return func(c *command.Call) error {
		if c.Involves(mask) {
			return text
		}
		return nil
	}
}

func TestOutOfMemoryStopsOnlyAScriptThatHasNotWritten(t *testing.T) {
	s := newServer(t)
	s.Executor.SetGuard(command.StageMemory, refusing(command.DenyOOM, "OOM full"))
	s.eval(`return redis.call('SET','k',1)`, "(error) OOM full")
	s.eval(`redis.call('DEL','k') return redis.call('SET','k',1)`, "+OK")
	s.eval("#!lua\nreturn 1", "(error) OOM full")
	s.eval("#!lua flags=no-writes\nreturn redis.call('GET','k')", "1")
	s.eval("#!lua flags=allow-oom\nreturn redis.call('SET','k',2)", "+OK")
}

func TestDiskErrorStopsWrites(t *testing.T) {
	s := newServer(t)
	s.Executor.SetGuard(command.StageDisk, refusing(command.Write, "MISCONF disk"))
	s.eval(`return redis.call('GET','k')`, "nil")
	s.eval(`return redis.call('DEL','k')`, "(error) MISCONF disk")
	s.eval("#!lua flags=allow-oom\nreturn 1", "(error) MISCONF disk")
	s.eval("#!lua flags=no-writes\nreturn 1", ":1")
}

func TestAnErrorIsCountedOnce(t *testing.T) {
	s := newServer(t)
	s.eval(`return redis.call('GET')`, "(error) ERR Wrong number of args calling Redis command from script")
	s.eval(`redis.call('SET','k',1) redis.pcall('LLEN','k')`, "nil")
	s.eval(`return {{err='A b'},{err='A c'}}`, "[(error) A b (error) A c]")
	s.eval(`error({})`, "(error) ERR unknown error")
	s.expectInfo("errorstat_ERR:count=2\r", "errorstat_WRONGTYPE:count=1\r", "errorstat_A:count=2\r")
	for name, want := range map[string][3]int{"eval": {4, 0, 3}, "get": {0, 1, 0}, "llen": {1, 0, 1}} {
		stats := s.Executor.Find(name).Stats
		if got := [3]int{stats.Calls, stats.Rejected, stats.Failed}; got != want {
			t.Errorf("calls, rejections and failures of %s: got %v, want %v", name, got, want)
		}
	}
}

func TestTypesOfRESP3ReachLua(t *testing.T) {
	s := newServer(t)
	s.eval(`return redis.call('DEBUG','PROTOCOL','true')`, "(error) ERR This Redis command is not allowed from script")
	s.Executor.Call(s.Client, s.Executor.Find("debug"), [][]byte{[]byte("DEBUG"), []byte("set-disable-deny-scripts"), []byte("1")})
	s.Client.Reply.Discard()
	s.eval(`redis.setresp(3)
		local function get(kind) return redis.call('DEBUG','PROTOCOL',kind) end
		return {#get('bignum').big_number, get('verbatim').verbatim_string.format, get('attrib'):sub(1,4),
			tostring(get('map').map[2]), tostring(get('set').set[2]), tostring(get('null')), get('double').double*1000}`,
		"[:37 txt Some false true \"nil\" :3141]")
	s.eval(`return redis.call('DEBUG','DIGEST')`, "(error) ERR This Redis command is not allowed from script")
}

func TestBusyScriptKeepsItsTime(t *testing.T) {
	s := newServer(t)
	other, turns := s.Connect(), 0
	s.whileBusy = func() bool {
		turns++
		s.Clock.Advance(time.Hour)
		other.Expect("GET k", "(error) BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.")
		return false
	}
	s.eval(`redis.call('STALL') redis.call('SET','k',1,'PX',1) for i=1,1e5 do end return redis.call('PTTL','k')`, ":1")
	other.Expect("GET k", "1")
	if turns == 0 {
		t.Error("the other client got no turn")
	}

	s.Config.BusyReplyThresholdMillis, turns = 0, 0
	s.eval(`redis.call('STALL') for i=1,1e5 do end`, "nil")
	if turns != 0 {
		t.Error("a script was busy without a threshold")
	}
}

func TestPanicInACommandIsNotTakenForAScriptError(t *testing.T) {
	s := newServer(t)
	broken := errors.New("broken")
	s.Executor.Register(0, command.Command{Name: "broken", Arity: 1, Run: func(*command.Call) error { panic(broken) }})
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, broken) {
			t.Errorf("recovered %v", err)
		}
	}()
	s.Do(`EVAL "coroutine.wrap(function() pcall(redis.call,'broken') end)()" 0`)
}

// releaseLock returns a typical EVALSHA, for a lock that someone else holds.
func releaseLock(t testing.TB) func() {
	s := newServer(t)
	s.Do("SET lock:orders 5b7d0c44-19aa")
	sha := s.Do(`SCRIPT LOAD "if redis.call('GET',KEYS[1])==ARGV[1] then return redis.call('DEL',KEYS[1]) end return 0"`)
	args, _ := resp.SplitArgs([]byte("EVALSHA " + sha + " 1 lock:orders 3f2a9c1e-77d0"))
	batch := [][][]byte{args}
	return func() {
		s.Executor.Execute(s.Client, batch)
		s.Client.Reply.Discard()
	}
}

func TestShortScriptAllocatesOnlyItsStrings(t *testing.T) {
	const want = 4 // the text of KEYS and of ARGV, and the reply of GET in two parts
	if n := testing.AllocsPerRun(100, releaseLock(t)); n > want {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkEvalsha(b *testing.B) {
	run := releaseLock(b)
	b.ReportAllocs()
	for b.Loop() {
		run()
	}
}
