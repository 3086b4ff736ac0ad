package stream_test

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/dialect"
)

// timers stands in for the event loop.
type timers struct{ procs []func() time.Duration }

func (l *timers) CreateTimeEvent(_ time.Duration, proc func() time.Duration) ae.TimerID {
	l.procs = append(l.procs, proc)
	return 1
}

func (*timers) DeleteTimeEvent(ae.TimerID) {}

func (l *timers) fire() {
	procs := l.procs
	l.procs = nil
	for _, proc := range procs {
		if proc() != ae.NoMore {
			l.procs = append(l.procs, proc)
		}
	}
}

const fourPending = `
	XADD s 1 a 1
	XADD s 2 a 2
	XADD s 3 a 3
	XADD s 4 a 4
	XGROUP CREATE s g 0
	XREADGROUP GROUP g ann STREAMS s >`

func TestClaimTakesReleasedThenIdleThenNewEntries(t *testing.T) {
	s := newServer(t)
	s.Run(fourPending)
	s.Clock.Advance(50 * time.Millisecond)
	s.Run(`
		XCLAIM s g ann 0 1 JUSTID
		XNACK s g SILENT IDS 1 4 => :1
		XDEL s 2
		XADD s 5 a 5
		XREADGROUP GROUP g bob CLAIM 50 STREAMS s > => [[s [[4-0 [a 4] :1700000000050 :0] [3-0 [a 3] :50 :1] [5-0 [a 5] :0 :0]]]]
		XREADGROUP GROUP g bob CLAIM 1 STREAMS s > => *nil
		XREADGROUP GROUP g bob CLAIM 0 COUNT 2 STREAMS s > => [[s [[1-0 [a 1] :0 :1] [4-0 [a 4] :0 :1]]]]`)
}

func TestABlockedClaimWakesByTheClockOrByANack(t *testing.T) {
	loop := new(timers)
	s := newServerOn(t, loop)
	bob := s.Connect()
	s.Run(fourPending + "\nXACK s g 2 3 4")
	bob.Expect("XREADGROUP GROUP g bob BLOCK 0 CLAIM 100 STREAMS s >", "")
	s.Clock.Advance(99 * time.Millisecond)
	loop.fire()
	expectReceived(t, "", bob)

	s.Clock.Advance(time.Millisecond)
	s.Keys.PauseExpiry(true) // as CLIENT PAUSE does
	loop.fire()
	expectReceived(t, "", bob)
	s.Keys.PauseExpiry(false)
	loop.fire()
	expectReceived(t, "[[s [[1-0 [a 1] :100 :1]]]]", bob)

	bob.Expect("XREADGROUP GROUP g bob BLOCK 0 CLAIM 100 STREAMS s >", "")
	s.Run("XNACK s g FAIL IDS 1 1")
	expectReceived(t, "[[s [[1-0 [a 1] :1700000000100 :2]]]]", bob)
	loop.fire()
	if len(loop.procs) != 0 {
		t.Error("a timer is left, although nobody waits")
	}
}

func TestActiveTimeNeedsAnEntry(t *testing.T) {
	s := newServer(t)
	s.Config.Dialect = dialect.Redis8()
	s.Run(fourPending)
	s.Clock.Advance(7 * time.Millisecond)
	s.Run(`
		XREADGROUP GROUP g ann STREAMS s >
		XREADGROUP GROUP g ann STREAMS s 0
		XAUTOCLAIM s g bob 99 0
		XINFO CONSUMERS s g => [[name ann pending :4 idle :0 inactive :7] [name bob pending :0 idle :0 inactive :-1]]`)
}

func TestAWokenReaderRunsAgainInDialect8(t *testing.T) {
	s := newServer(t)
	s.Config.Dialect = dialect.Redis8()
	reader := s.Connect()
	s.Run("XADD a 1 f 1")
	reader.Expect("XREAD BLOCK 0 STREAMS a b $ +", "")
	s.Run("MULTI\nXADD a 2 f 2\nXADD b 1 f 1\nXADD b 2 f 2\nEXEC")
	expectReceived(t, "[[a [[2-0 [f 2]]]] [b [[2-0 [f 2]]]]]", reader)

	for end, want := range map[string]string{
		"XGROUP DESTROY s g": "NOGROUP No such key 's' or consumer group 'g' in XREADGROUP with GROUP option",
		"SET s v":            "WRONGTYPE Operation against a key holding the wrong kind of value",
	} {
		s.Run("DEL s\nXGROUP CREATE s g $ MKSTREAM")
		reader.Expect("XREADGROUP GROUP g ann BLOCK 0 STREAMS s >", "")
		s.Run(end)
		expectReceived(t, "(error) "+want, reader)
	}
}

func TestLagAfterATrimOrADeletion(t *testing.T) {
	for change, want := range map[string]string{
		"XTRIM s MAXLEN 1":           "entries-read :1 lag :1",
		"XTRIM s MAXLEN 0":           "entries-read :1 lag :0",
		"XDEL s 1 2":                 "entries-read :1 lag :2",
		"XDEL s 3":                   "entries-read :1 lag nil",
		"XTRIM s MAXLEN 2\n" + readG: "entries-read :3 lag :1",
		"XDEL s 2\n" + readG:         "entries-read nil lag nil",
	} {
		s := newServer(t)
		s.Run("XADD s 1 a 1\nXADD s 2 a 2\nXADD s 3 a 3\nXADD s 4 a 4\nXGROUP CREATE s g 0\n" + readG + "\n" + change)
		expectInfo(t, s, "s", want)
	}
}

const readG = "XREADGROUP GROUP g ann COUNT 1 STREAMS s >"

func TestPoliciesArePropagatedAsOlderCommands(t *testing.T) {
	s := newServer(t)
	s.Config.StreamNodeMaxEntries = 2
	s.Run(fourPending + "\nXACK s g 2")
	s.Record()
	s.Run(`
		XTRIM s MINID ~ 9 ACKED => :1
		XADD s ACKED MAXLEN 0 5 a 5
		XTRIM s MAXLEN ~ 3 DELREF => :1
		XACKDEL s g IDS 1 3 => [:1]
		XTRIM s KEEPREF MAXLEN 1 => :1
		XDELEX s DELREF IDS 1 4 => [:-1]
		XPENDING s g - + 9 => []`)
	s.ExpectEffects(
		"MULTI", "XTRIM s MINID = 1-0", "XTRIM s MINID 2-1 ACKED", "EXEC",
		"XADD s MINID 1-0 5-0 a 5",
		"MULTI", "XACK s g 1-0", "XTRIM s MINID = 3-0", "EXEC",
		"MULTI", "XACK s g 3-0", "XDEL s 3-0", "EXEC",
		"XTRIM s MAXLEN 1", "XACK s g 4-0")
}
