package blocking_test

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/types/blocking"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

// oneTimer is a loop with room for one time event, on a clock that is stopped.
type oneTimer struct {
	t     *testing.T
	clock *clock.Clock
	due   time.Time
	proc  func() time.Duration
}

func (l *oneTimer) CreateTimeEvent(after time.Duration, proc func() time.Duration) ae.TimerID {
	if l.proc != nil {
		l.t.Error("a second time event")
	}
	l.due, l.proc = l.clock.Now().Add(after), proc
	return 1
}

func (l *oneTimer) DeleteTimeEvent(id ae.TimerID) {
	if id == 1 {
		l.proc = nil
	}
}

func (l *oneTimer) advance(d time.Duration) {
	l.clock.Advance(d)
	if l.proc == nil || l.due.After(l.clock.Now()) {
		return
	}
	delay := l.proc()
	l.due = l.clock.Now().Add(delay)
	if delay == ae.NoMore {
		l.proc = nil
	}
}

type server struct {
	*commandtest.Server
	*oneTimer
}

func newServer(t *testing.T) server {
	s := commandtest.New(t)
	table, loop := &s.Executor.Table, &oneTimer{t: t, clock: s.Clock}
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	blocking.New(blocking.Parts{
		Loop: loop, Executor: s.Executor, Keys: s.Keys, Clients: s.Clients, Clock: s.Clock, Heap: s.Heap,
	}).Register(table)
	return server{s, loop}
}

// block returns a new client that the request has blocked.
func (s server) block(request string) *commandtest.Conn {
	s.t.Helper()
	c := s.Connect()
	c.Expect(request, "")
	s.expect(c, stillBlocked)
	return c
}

const stillBlocked = "blocked"

func (s server) expect(c *commandtest.Conn, want string) {
	s.t.Helper()
	got := c.Received()
	if c.Client.Flags.Has(client.Blocked) {
		got += stillBlocked
	}
	if got != want {
		s.t.Errorf("client %d: got %s, want %s", c.Client.ID, got, want)
	}
}

func TestEachPopIsTheSameWithAndWithoutWaiting(t *testing.T) {
	const list, zset = "RPUSH k a b c", "ZADD k 1 a 2 b 3 c"
	for _, tt := range []struct{ fill, request, reply, effect, inMulti string }{
		{list, "BLPOP none k k 0", "[k a]", "LPOP k", "*nil"},
		{list, "BRPOP k 5", "[k c]", "RPOP k", "*nil"},
		{list, "BLMPOP 0 2 none k RIGHT COUNT 9", "[k [c b a]]", "RPOP k 3", "*nil"},
		{list, "BLMOVE k to LEFT RIGHT 0", "a", "LMOVE k to LEFT RIGHT", "nil"},
		{list, "BRPOPLPUSH k k 0", "c", "RPOPLPUSH k k", "nil"},
		{zset, "BZPOPMIN k 0", "[k a 1]", "ZPOPMIN k", "*nil"},
		{zset, "BZPOPMAX k 0", "[k c 3]", "ZPOPMAX k", "*nil"},
		{zset, "BZMPOP 0 1 k MIN COUNT 2", "[k [[a 1] [b 2]]]", "ZPOPMIN k 2", "*nil"},
	} {
		t.Run(tt.request, func(t *testing.T) {
			s := newServer(t)
			s.Record()
			s.Run("MULTI\n" + tt.request + "\nEXEC => [" + tt.inMulti + "]")
			waiter := s.block(tt.request)
			s.Run(tt.fill)
			s.expect(waiter, tt.reply)
			s.Run("SELECT 1\n" + tt.fill)
			s.Expect(tt.request, tt.reply)
			s.ExpectEffects(tt.fill, tt.effect, tt.fill, tt.effect)
		})
	}
}

func TestFirstComeFirstServed(t *testing.T) {
	s := newServer(t)
	forZSet := s.block("BZPOPMIN k 0")
	first, second, third := s.block("BLPOP other k 0"), s.block("BRPOP k 0"), s.block("BLPOP k 0")
	s.Run("RPUSH k a b => :2\nEXISTS k => :0\nRPUSH other x\nLLEN other => :1")
	s.expect(first, "[k a]")
	s.expect(second, "[k b]")
	s.expect(forZSet, stillBlocked)
	s.Run("SET k v\nDEL k\nZADD k 1 m")
	s.expect(forZSet, "[k m 1]")
	s.expect(third, stillBlocked)
}

func TestWaysForAKeyToBecomeReady(t *testing.T) {
	for script, want := range map[string]string{
		"RPUSH j a\nRENAME j k":                      "[k a]",
		"RPUSH j a\nCOPY j k":                        "[k a]",
		"RPUSH j a\nLMOVE j k LEFT LEFT":             "[k a]",
		"SELECT 1\nRPUSH k a\nMOVE k 0":              "[k a]",
		"SELECT 1\nRPUSH k a\nSWAPDB 1 0":            "[k a]",
		"FLUSHALL\nRPUSH k a":                        "[k a]",
		"MULTI\nLPUSH k a\nLPUSH k b\nEXEC":          "[k b]",
		"SELECT 1\nRPUSH k a":                        stillBlocked,
		"MULTI\nRPUSH k a\nDEL k\nEXEC":              stillBlocked,
		"MULTI\nRPUSH k a\nSET k v\nEXEC":            stillBlocked,
		"MULTI\nRPUSH k a\nSWAPDB 0 1\nEXEC\nDBSIZE": stillBlocked,
	} {
		t.Run(script, func(t *testing.T) {
			s := newServer(t)
			waiter := s.block("BLPOP k 0")
			s.Run(script)
			s.expect(waiter, want)
		})
	}
}

func TestExpiredKeyServesNoOne(t *testing.T) {
	s := newServer(t)
	waiter := s.block("BLPOP k 0")
	s.Run("SELECT 1\nRPUSH k a\nPEXPIRE k 1")
	s.advance(time.Second)
	s.Run("SWAPDB 0 1")
	s.expect(waiter, stillBlocked)
}

func TestMovesWakeEachOther(t *testing.T) {
	s := newServer(t)
	there, back, last := s.block("BRPOPLPUSH a b 0"), s.block("BRPOPLPUSH b a 0"), s.block("BLPOP a 0")
	s.Run("RPUSH a x\nDBSIZE => :0")
	s.expect(there, "x")
	s.expect(back, "x")
	s.expect(last, "[a x]")
}

func TestMoveToWrongTypeLeavesTheElement(t *testing.T) {
	s := newServer(t)
	mover, next := s.block("BRPOPLPUSH k to 0"), s.block("BLPOP k 0")
	s.Run("SET to v\nRPUSH k a")
	s.expect(mover, "(error) WRONGTYPE Operation against a key holding the wrong kind of value")
	s.expect(next, "[k a]")
	if stats := s.Executor.Find("brpoplpush").Stats; stats.Calls != 1 || stats.Failed != 1 {
		t.Errorf("counted as %+v", stats)
	}
}

func TestClientThatIsGoneGetsNothing(t *testing.T) {
	s := newServer(t)
	closing, freed, present := s.block("BLPOP k 1"), s.block("BLPOP k 1"), s.block("BLPOP k 1")
	closing.Client.Close()
	s.Clients.Free(freed.Client)
	s.Run("RPUSH k a b\nLRANGE k 0 -1 => [b]")
	s.expect(present, "[k a]")
}

func TestTimeouts(t *testing.T) {
	s := newServer(t)
	late, forever, distant := s.block("BLMOVE k to LEFT LEFT 2.5"), s.block("BLPOP k 0"), s.block("BLPOP k 9e15")
	served, early, tiny := s.block("BLPOP j 1"), s.block("BZPOPMIN k 0.25"), s.block("BLPOP k 1e-400")
	s.advance(time.Millisecond)
	s.expect(tiny, "*nil")
	s.advance(248 * time.Millisecond)
	s.expect(early, stillBlocked)
	s.advance(time.Millisecond)
	s.expect(early, "*nil")
	s.Run("RPUSH j a")
	s.advance(2 * time.Second)
	s.expect(served, "[j a]")
	s.expect(late, stillBlocked)
	s.advance(250 * time.Millisecond)
	s.expect(late, "*nil")
	s.advance(24 * time.Hour)
	s.expect(forever, stillBlocked)
	s.expect(distant, stillBlocked)
	s.Run(`
		BLPOP k -1 => (error) ERR timeout is negative
		BLPOP k 1e400 => (error) ERR timeout is negative
		BLPOP k soon => (error) ERR timeout is not a float or out of range`)
}

func TestClientUnblock(t *testing.T) {
	s := newServer(t)
	first, second := s.block("BLPOP k 0"), s.block("BLPOP k 9")
	s.Run(`
		CLIENT UNBLOCK 1 nicely => (error) ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR
		CLIENT UNBLOCK 1 => :1
		CLIENT UNBLOCK 1 => :0
		CLIENT UNBLOCK 2 ERROR => :1
		RPUSH k a
		LLEN k => :1`)
	s.expect(first, "*nil")
	s.expect(second, "(error) UNBLOCKED client unblocked via CLIENT UNBLOCK")
}

func TestSkippedReplyStaysSkipped(t *testing.T) {
	s := newServer(t)
	c := s.Connect()
	c.Client.Flags |= client.ReplySkip
	c.Run("BLPOP k 0")
	s.Run("RPUSH k a\nEXISTS k => :0")
	s.expect(c, "")
}
