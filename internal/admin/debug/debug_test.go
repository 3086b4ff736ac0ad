package debug

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t *testing.T) (*commandtest.Server, *Command) {
	s := commandtest.New(t)
	s.Config.EnableDebugCommand = config.AccessAll
	datatype.Register(&s.Executor.Table)
	return s, Register(&s.Executor.Table, logging.Discard())
}

func expectMatch(t *testing.T, s *commandtest.Server, request, pattern string) {
	t.Helper()
	if got := s.Do("%s", request); !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("%s\n got %s\nwant %s", request, got, pattern)
	}
}

func TestPopulateFillsInTheMissingKeys(t *testing.T) {
	s, _ := newServer(t)
	s.Run(`
		RPUSH key:1 mine
		DEBUG POPULATE 3 => +OK
		MGET key:0 key:1 key:2 key:3 => [value:0 nil value:2 nil]
		DEBUG POPULATE 11 long 9
		MGET long:9 long:10 => ["value:9\x00\x00" "value:10\x00"]
		DEBUG POPULATE 1 short 3
		GET short:0 => val
		DEBUG POPULATE -1 => (error) ERR value is out of range, must be positive
		DEBUG POPULATE 1 k x => (error) ERR value is out of range, must be positive
		DEBUG POPULATE 1 k 99999999999 => (error) ERR string exceeds maximum allowed size (proto-max-bulk-len)
		DBSIZE => :15`)
}

func TestPopulateTellsWatchersButHasNoEffect(t *testing.T) {
	s, _ := newServer(t)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(&s.Executor.Table)
	s.Record()
	s.Run("WATCH key:0\nDEBUG POPULATE 1\nMULTI\nEXEC => *nil")
	s.ExpectEffects()
}

func TestLookingAtAKeyDoesNotDisturbIt(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SET k hello PX 1\nSET n 5\nAPPEND raw a\nAPPEND raw b")
	s.Clock.Advance(7 * time.Second)
	for range 2 {
		expectMatch(t, s, "DEBUG OBJECT k",
			`^\+Value at:0x\w+ refcount:1 encoding:embstr serializedlength:6 lru:\d+ lru_seconds_idle:7$`)
	}
	expectMatch(t, s, "DEBUG SDSLEN k", `key_sds_len:1, .* val_sds_len:5, val_sds_avail:0, val_zmalloc: 0$`)
	expectMatch(t, s, "DEBUG SDSLEN raw", `val_sds_len:2, val_sds_avail:[1-9]\d*, val_zmalloc: [1-9]`)
	s.Run(`
		DEBUG SDSLEN n => (error) ERR Not an sds encoded string.
		DEBUG OBJECT missing => (error) ERR no such key
		DBSIZE => :3`)
}

func TestActiveExpiryCanBeSwitchedOff(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SET k v PX 1\nDEBUG SET-ACTIVE-EXPIRE 0")
	s.Clock.Advance(time.Second)
	s.Keys.ActiveExpireCycle(time.Second)
	s.Run("DBSIZE => :1\nDEBUG SET-ACTIVE-EXPIRE 1")
	s.Keys.ActiveExpireCycle(time.Second)
	s.Run("DBSIZE => :0")
}

func TestHtstatsShowsARehashInProgress(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SADD set a")
	expectMatch(t, s, "DEBUG HTSTATS-KEY set", `table size: 4\\n number of elements: 1\\n.*0: 3 \(75.00%\)\\n +1: 1 \(25.00%\)`)
	s.Run("DEBUG POPULATE 4")
	expectMatch(t, s, "DEBUG HTSTATS 0", `main hash table.*size: 4.*rehashing target.*size: 8.*Expires HT.*empty dictionaries`)
	s.Run("DEBUG HTSTATS 16 => (error) ERR Out of range database")
}

func TestPauseCron(t *testing.T) {
	s, d := newServer(t)
	for _, on := range []int{1, 0} {
		s.Do("DEBUG PAUSE-CRON %d", on)
		if d.CronPaused() != (on == 1) {
			t.Errorf("after %d, paused is %v", on, d.CronPaused())
		}
	}
}

func TestSleepTakesItsTime(t *testing.T) {
	s, _ := newServer(t)
	start := time.Now()
	s.Run("DEBUG SLEEP 0.01 => +OK")
	if time.Since(start) < 10*time.Millisecond {
		t.Errorf("it took %v", time.Since(start))
	}
}

func TestCrashesPanic(t *testing.T) {
	for _, name := range []string{"PANIC", "SEGFAULT"} {
		t.Run(name, func(t *testing.T) {
			s, _ := newServer(t)
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			s.Do("DEBUG %s", name)
		})
	}
}

func TestHelpListsEverySubcommand(t *testing.T) {
	s, d := newServer(t)
	help := s.Do("DEBUG HELP")
	for _, sub := range d.table.DebugSubcommands() {
		if !strings.Contains(help, "+"+strings.ToUpper(sub.Name)) {
			t.Errorf("%s is missing from %s", sub.Name, help)
		}
	}
	s.Run("DEBUG STRINGMATCH-TEST")
}
