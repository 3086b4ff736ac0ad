package stream_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/types/blocking"
	"github.com/rubricdb/rubric/internal/types/datatype"
	"github.com/rubricdb/rubric/internal/types/stream"
)

// What Redis does the same is held against it in tests/differential. Here is
// what that cannot reach: the clock, blocking, effects and the departures.

func newServer(t *testing.T) *commandtest.Server { return newServerOn(t, nil) }

func newServerOn(t *testing.T, loop blocking.Loop) *commandtest.Server {
	s := commandtest.New(t)
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	stream.Register(table, blocking.New(blocking.Parts{
		Loop: loop, Executor: s.Executor, Keys: s.Keys, Clients: s.Clients, Clock: s.Clock, Heap: s.Heap,
	}))
	return s
}

func TestIDsFollowTheClockAndNeverGoBack(t *testing.T) {
	s := newServer(t)
	s.Run(`
		XADD s * a 1 => 1700000000000-0
		XADD s * a 1 => 1700000000000-1`)
	s.Clock.Advance(time.Millisecond)
	s.Run(`
		XADD s * a 1 => 1700000000001-0
		XADD s 1800000000000-18446744073709551615 a 1
		XADD s 1800000000000-* a 1 => (error) ERR The ID specified in XADD is equal or smaller than the target stream top item
		XADD s * a 1 => 1800000000001-0
		XSETID s 18446744073709551615-18446744073709551615
		XADD s * a 1 => (error) ERR The stream has exhausted the last possible ID, unable to add more items
		XTRIM s MAXLEN 0 => :5
		TYPE s => +stream`)
}

func TestIdleTimes(t *testing.T) {
	s := newServer(t)
	s.Run(`
		XGROUP CREATE s g 0 MKSTREAM
		XADD s 1 a 1
		XREADGROUP GROUP g ann STREAMS s >`)
	s.Clock.Advance(50 * time.Millisecond)
	s.Run(`
		XINFO CONSUMERS s g => [[name ann pending :1 idle :50]]
		XPENDING s g IDLE 51 - + 9 => []
		XPENDING s g IDLE 50 - + 9 => [[1-0 ann :50 :1]]
		XAUTOCLAIM s g bob 51 0 => [0-0 [] []]
		XCLAIM s g bob 50 1 IDLE 7 => [[1-0 [a 1]]]
		XPENDING s g - + 9 => [[1-0 bob :7 :2]]`)
}

func TestEffectsTakeNoLookAtClockOrBlocks(t *testing.T) {
	s := newServer(t)
	s.Config.StreamNodeMaxEntries = 2
	s.Run("XADD s 1 a 1\nXADD s 2 a 2\nXADD s 3 a 3\nXADD s 4 a 4\nXGROUP CREATE s g 0")
	s.Record()
	s.Run(`
		XADD s MAXLEN ~ 2 LIMIT 9 * a 5
		XTRIM s MINID ~ 4 => :0
		XTRIM s MINID ~ 5 => :2
		XREADGROUP GROUP g ann STREAMS s >
		XREADGROUP GROUP g ann STREAMS s > => *nil
		XREADGROUP GROUP g bob STREAMS s 0
		XADD s * a 6
		XREADGROUP GROUP g bob NOACK STREAMS s >`)
	s.ExpectEffects(
		"XADD s MAXLEN = 3 LIMIT 9 1700000000000-0 a 5", "XTRIM s MINID = 1700000000000-0",
		"XCLAIM s g ann 0 1700000000000-0 TIME 1700000000000 RETRYCOUNT 1 FORCE JUSTID LASTID 1700000000000-0",
		"XGROUP CREATECONSUMER s g bob", "XADD s 1700000000000-1 a 6", "XGROUP SETID s g 1700000000000-1 ENTRIESREAD 6")
}

type log struct{ bytes.Buffer }

func (l *log) Feed(_ int, effect []byte) { l.Write(effect) }

// replay returns what a new server has under s, once it has run these commands.
func replay(t *testing.T, commands string) string {
	s := newServer(t)
	s.Client.Flags |= client.Trusted
	for _, request := range strings.SplitAfter(commandtest.Show([]byte(commands)), "]") {
		if args, _ := resp.SplitArgs([]byte(strings.Trim(request, " []"))); len(args) > 0 {
			if reply := s.Raw(args...); bytes.Contains(reply, []byte("-ERR")) {
				t.Errorf("%s: %s", request, reply)
			}
		}
	}
	return s.Do("XINFO STREAM s FULL")
}

func TestEffectsAndRewriteRestoreAllOfAGroup(t *testing.T) {
	s, effects := newServer(t), new(log)
	s.Executor.SetSink(command.ToAOF, effects)
	s.Run(`
		XGROUP CREATE s g 0 MKSTREAM
		XGROUP CREATE s h 0
		XADD s 1 a 1
		XADD s 2 b 2
		XADD s 3 a 3
		XADD s 4 a 4
		XREADGROUP GROUP g ann COUNT 3 STREAMS s >
		XREADGROUP GROUP g ann STREAMS s 1
		XREADGROUP GROUP g idle STREAMS s 0
		XCLAIM s h bob 0 1 FORCE JUSTID LASTID 1
		XNACK s h FATAL IDS 2 4 2 FORCE => :2
		XCFGSET s IDMP-DURATION 7
		XIDMPRECORD s p i 4
		XDEL s 2 3 4
		XAUTOCLAIM s g bob 0 3 => [0-0 [] [3-0]]
		XSETID s 2 ENTRIESADDED 9223372036854775807
		XADD s 2-1 a 5`)
	want := s.Do("XINFO STREAM s FULL")
	var rewritten bytes.Buffer
	w := aof.NewRewriter(&rewritten)
	if err := (snapshot.Values{Keys: s.Keys, Config: s.Config}).Write(w, s.Keys.DB(0).Peek([]byte("s"))); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	for name, commands := range map[string]string{"effects": effects.String(), "rewrite": rewritten.String()} {
		if got := replay(t, commands); got != want {
			t.Errorf("after the %s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func expectReceived(t *testing.T, want string, conns ...*commandtest.Conn) {
	t.Helper()
	for i, conn := range conns {
		if got := conn.Received(); got != want {
			t.Errorf("client %d received %q, want %q", i, got, want)
		}
	}
}

func TestAllReadersWakeButOneOfAGroup(t *testing.T) {
	s := newServer(t)
	first, second, later, ann, bob := s.Connect(), s.Connect(), s.Connect(), s.Connect(), s.Connect()
	s.Run("XGROUP CREATE s g $ MKSTREAM")
	first.Expect("XREAD BLOCK 0 STREAMS other s $ $", "")
	later.Expect("XREAD BLOCK 0 STREAMS s 2", "")
	ann.Expect("XREADGROUP GROUP g ann BLOCK 0 STREAMS s >", "")
	bob.Expect("XREADGROUP GROUP g bob BLOCK 0 STREAMS s >", "")
	second.Expect("XREAD BLOCK 0 STREAMS s s 0 9", "")

	s.Run("XADD s MAXLEN 0 1 a 1")
	expectReceived(t, "", first, second, later, ann, bob)
	s.Run("XADD s 2 a 2")
	expectReceived(t, "[[s [[2-0 [a 2]]]]]", first, second, ann)
	expectReceived(t, "", later, bob)
	s.Run("MULTI\nXADD s 3 a 3\nXADD s 4 a 4\nEXEC")
	expectReceived(t, "[[s [[3-0 [a 3]] [4-0 [a 4]]]]]", later, bob)
	s.Run("XPENDING s g => [:3 2-0 4-0 [[ann 1] [bob 2]]]")
}

func TestAGroupsReaderLearnsOfItsEnd(t *testing.T) {
	const noKey, noGroup = "UNBLOCKED the stream key no longer exists", "NOGROUP the consumer group this client was blocked on no longer exists"
	for end, want := range map[string]string{
		"DEL s": noKey, "SET s v": noKey, "RENAME s t": noKey, "FLUSHALL": noKey, "SWAPDB 0 1": noKey, "PEXPIRE s 0": noKey,
		"XGROUP DESTROY s g": noGroup, "MULTI\nDEL s\nXGROUP CREATE s h 0 MKSTREAM\nEXEC": noGroup,
	} {
		s := newServer(t)
		member, reader := s.Connect(), s.Connect()
		s.Run("XGROUP CREATE s g $ MKSTREAM")
		member.Expect("XREADGROUP GROUP g ann BLOCK 0 STREAMS s >", "")
		reader.Expect("XREAD BLOCK 0 STREAMS s $", "")
		s.Run(end)
		expectReceived(t, "(error) "+want, member)
		s.Run("DEL s\nXADD s 1 a 1")
		expectReceived(t, "[[s [[1-0 [a 1]]]]]", reader)
	}
}

func TestOnlyEntriesSpoilAWatch(t *testing.T) {
	s := newServer(t)
	watcher := s.Connect()
	s.Run("XADD s 1 a 1")
	watcher.Run("WATCH s\nMULTI")
	s.Run("XGROUP CREATE s g 0\nXREADGROUP GROUP g ann STREAMS s >\nXACK s g 1")
	watcher.Run("EXEC => []\nWATCH s\nMULTI")
	s.Run("XDEL s 1")
	watcher.Run("EXEC => *nil")
}

func TestAConsumerNamedStreamsHidesNoKey(t *testing.T) {
	args := bytes.Fields([]byte("XREADGROUP COUNT 1 GROUP g streams STREAMS secret >"))
	refs, _ := newServer(t).Executor.Table.Lookup(args).AppendKeys(nil, args)
	if len(refs) != 1 || string(args[refs[0].Index]) != "secret" {
		t.Errorf("the keys are %v", refs)
	}
}

type discard struct{}

func (discard) Feed(int, []byte) {}

func TestProducingAndConsumingAllocateNothing(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	s := newServer(t)
	s.Executor.SetSink(command.ToAOF, discard{})
	s.Run("XGROUP CREATE s g 0 MKSTREAM")
	var requests []client.Request
	for _, line := range []string{"XADD s MAXLEN ~ 9 * a 1", "XREADGROUP GROUP g ann COUNT 1 STREAMS s >", "XACK s g 1-1", "XREAD COUNT 1 STREAMS s 0"} {
		requests = append(requests, bytes.Fields([]byte(line)))
	}
	if n := testing.AllocsPerRun(200, func() { s.Executor.Execute(s.Client, requests); s.Client.Reply.Discard() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
