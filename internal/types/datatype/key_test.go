package datatype_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/config"
)

func connectToDatabase(s *commandtest.Server, id int) *commandtest.Conn {
	conn := s.Connect()
	conn.Client.DB = id
	return conn
}

func TestKeysAreCountedAndDeleted(t *testing.T) {
	newServer(t).Run(`
		MSET a 1 b 2 "" 3
		RPUSH l x
		TYPE a             => +string
		TYPE l             => +list
		TYPE missing       => +none
		EXISTS a a missing => :2
		TOUCH a l missing  => :2
		KEYS [a]           => [a]
		DEL a a missing    => :1
		UNLINK b l         => :2
		KEYS *             => [""]
		RANDOMKEY          => ""
		DBSIZE             => :1
		DEL ""             => :1
		RANDOMKEY          => nil
		KEYS *             => []
	`)
}

func TestRenameKeepsValueAndExpiry(t *testing.T) {
	newServer(t).Run(`
		RENAME a a   => (error) ERR no such key
		RENAMENX a b => (error) ERR no such key
		SET a 1 EX 10
		SET b 2 EX 20
		SET c 3
		RENAME a a   => +OK
		RENAMENX a a => :0
		RENAMENX a b => :0
		RENAME a b   => +OK
		MGET a b     => [nil 1]
		TTL b        => :10
		RENAME c b   => +OK
		TTL b        => :-1
		RENAMENX b d => :1
		GET d        => 3
	`)
}

func TestCopyIsIndependent(t *testing.T) {
	s := newServer(t)
	s.Run(`
		RPUSH a x
		EXPIRE a 10
		SET b 1
		COPY a b                => :0
		COPY missing b REPLACE  => :0
		COPY a b REPLACE        => :1
		RPUSH b y               => :2
		LLEN a                  => :1
		TTL b                   => :10
		COPY a a DB 1           => :1
		COPY a a DB 0           => (error) ERR source and destination objects are the same
		COPY a b DB             => (error) ERR syntax error
		COPY a b DB 16 nonsense => (error) ERR DB index is out of range
	`)
	connectToDatabase(s, 1).Expect("LRANGE a 0 -1", "[x]")
}

func TestMoveAndSwapBetweenDatabases(t *testing.T) {
	s := newServer(t)
	s.Run(`
		SET a 1 EX 10
		MOVE a 0            => (error) ERR source and destination objects are the same
		MOVE a -1           => (error) ERR DB index is out of range
		MOVE a x            => (error) ERR value is not an integer or out of range
		MOVE missing 1      => :0
		MOVE a 1            => :1
		SET a 2 NX          => +OK
		MOVE a 1            => :0
		SWAPDB x 1          => (error) ERR invalid first DB index
		SWAPDB 99 x         => (error) ERR invalid second DB index
		SWAPDB 0 16         => (error) ERR DB index is out of range
		SWAPDB 0 0          => +OK
		SWAPDB 0 1          => +OK
		TTL a               => :10
		FLUSHDB SYNC ASYNC  => (error) ERR syntax error
		FLUSHALL now        => (error) ERR syntax error
		FLUSHDB SYNC        => +OK
		DBSIZE              => :0
	`)
	other := connectToDatabase(s, 1)
	other.Expect("GET a", "2")
	s.Expect("FLUSHALL", "+OK")
	other.Expect("DBSIZE", ":0")
}

func TestKeyEventsEffectsAndChanges(t *testing.T) {
	s := newServer(t)
	s.Run("SET a 1")
	s.Record()
	changes := []string{"RENAME a b", "COPY b c", "MOVE c 1", "DEL b missing", "SWAPDB 0 1", "FLUSHALL", "FLUSHDB"}
	s.Run("RENAME a a\nDEL missing\n" + strings.Join(changes, "\n"))
	s.ExpectEffects(changes...)
	s.ExpectEvents("rename_from a", "rename_to b", "copy_to c", "move_from c", "move_to c", "del b")
	if got := s.Keys.Dirty(); got != 7 { // the SET, and one for each but the empty FLUSHDB
		t.Errorf("%d changes were counted", got)
	}
}

func TestLargeValuesAreFreedLaterOnRequest(t *testing.T) {
	s := newServer(t)
	for request, later := range map[string]bool{"DEL l": false, "UNLINK l": true, "FLUSHDB": false, "FLUSHALL ASYNC": true} {
		s.Run("RPUSH l" + strings.Repeat(" x", 600) + "\n" + request + "\nDBSIZE => :0")
		if s.Keys.HasGarbage() != later {
			t.Errorf("%s: freed later is %v", request, !later)
		}
		s.Keys.FreeAllGarbage()
	}
}

func TestSettingsMakeFreeingLaterTheDefault(t *testing.T) {
	s := newServer(t)
	s.Config.LazyFreeUserDel, s.Config.LazyFreeUserFlush = true, true
	for request, later := range map[string]bool{"DEL l": true, "FLUSHDB": true, "FLUSHALL": true, "FLUSHALL SYNC": false} {
		s.Run("RPUSH l" + strings.Repeat(" x", 600) + "\n" + request + "\nDBSIZE => :0")
		if s.Keys.HasGarbage() != later {
			t.Errorf("%s: freed later is %v", request, !later)
		}
		s.Keys.FreeAllGarbage()
	}
}

func TestObjectDoesNotUseTheKey(t *testing.T) {
	s := newServer(t)
	s.Run("SET k 1")
	s.Clock.Advance(7 * time.Second)
	s.Run(`
		OBJECT ENCODING k   => int
		OBJECT REFCOUNT k   => :1
		OBJECT FREQ missing => nil
		EXISTS k
		TYPE k
		TTL k
		OBJECT IDLETIME k   => :7
		TOUCH k
		OBJECT IDLETIME k   => :0
	`)
	if got := s.Do("OBJECT FREQ k"); !strings.Contains(got, "policy is not selected") {
		t.Errorf("FREQ without LFU: %s", got)
	}
	s.Config.MaxMemoryPolicy = config.AllKeysLFU
	s.Run("SET new 1\nGET new\nOBJECT FREQ new => :6")
	if got := s.Do("OBJECT IDLETIME k"); !strings.Contains(got, "idle time not tracked") {
		t.Errorf("IDLETIME with LFU: %s", got)
	}
}

func TestKeyCommandsAllocateNothing(t *testing.T) {
	expectNoAllocations(t, newServer(t), "SET a 1", "EXPIRE a 10", "TTL a", "EXISTS a", "TYPE a", "RENAME a b", "DEL b")
}
