package pubsub_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/feature/pubsub"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	hub := pubsub.New(s.Executor, s.Clients, s.Config, s.Heap)
	hub.Register(table)
	s.Keys.SetNotifier(hub)
	return s
}

func expectReceived(t *testing.T, c *commandtest.Conn, want string) {
	t.Helper()
	if got := c.Received(); got != want {
		t.Errorf("received %s\n    want %s", got, want)
	}
}

func TestChannelsAndPatterns(t *testing.T) {
	s := newServer(t)
	two, three := s.Connect(), s.Connect()
	two.Run(`
		UNSUBSCRIBE => [unsubscribe nil :0]
		SUBSCRIBE news news art => [subscribe news :1] [subscribe news :1] [subscribe art :2]
		PSUBSCRIBE n* => [psubscribe n* :3]`)
	three.Run("HELLO 3\nPSUBSCRIBE n* => >[psubscribe n* :1]")
	s.Run(`
		PUBLISH news hi => :3
		PUBLISH other hi => :0
		PUBSUB CHANNELS => [news art]
		PUBSUB CHANNELS a* => [art]
		PUBSUB NUMSUB news n* => [news :1 n* :0]
		PUBSUB NUMPAT => :1`)
	expectReceived(t, two, "[message news hi] [pmessage n* news hi]")
	expectReceived(t, three, ">[pmessage n* news hi]")

	two.Run(`
		UNSUBSCRIBE n* => [unsubscribe n* :3]
		UNSUBSCRIBE => [unsubscribe news :2] [unsubscribe art :1]
		PUNSUBSCRIBE => [punsubscribe n* :0]`)
	s.Clients.Free(three.Client)
	s.Run("PUBLISH news hi => :0\nPUBSUB CHANNELS => []\nPUBSUB NUMPAT => :0")
}

func TestShardChannelsAreApart(t *testing.T) {
	s := newServer(t)
	listener := s.Connect()
	listener.Run(`
		SUNSUBSCRIBE => [sunsubscribe nil :0]
		SSUBSCRIBE a b => [ssubscribe a :1] [ssubscribe b :2]
		PSUBSCRIBE * => [psubscribe * :1]`)
	s.Run(`
		SPUBLISH a one => :1
		PUBLISH a two => :1
		SPUBLISH c three => :0
		PUBSUB CHANNELS => []
		PUBSUB SHARDCHANNELS => [a b]
		PUBSUB SHARDCHANNELS b* => [b]
		PUBSUB SHARDNUMSUB a c => [a :1 c :0]
		MULTI
		SSUBSCRIBE a
		EXEC => [(error) ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client]`)
	expectReceived(t, listener, "[smessage a one] [pmessage * a two]")
	listener.Run(`
		PUNSUBSCRIBE => [punsubscribe * :0]
		SUNSUBSCRIBE a => [sunsubscribe a :1]
		PING => [pong ""]
		RESET
		PUBSUB SHARDCHANNELS => []`)
}

func TestSubscriberMode(t *testing.T) {
	newServer(t).Run(`
		SUBSCRIBE a
		GET k => (error) ERR Can't execute 'get': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context
		PING => [pong ""]
		RESET => +RESET
		PUBLISH a hi => :0
		HELLO 3
		SUBSCRIBE a
		GET k => nil
		PING => +PONG`)
}

func TestOwnMessagesFollowTheReply(t *testing.T) {
	s := newServer(t)
	s.Config.NotifyKeyspaceEvents = notify.Keyevent | notify.KeyMiss
	s.Run(`
		HELLO 3
		SUBSCRIBE a __keyevent@0__:keymiss
		PUBLISH a hi => :1 >[message a hi]
		MGET x y => [nil nil] >[message __keyevent@0__:keymiss x] >[message __keyevent@0__:keymiss y]
		MULTI
		PUBLISH a one
		PUBLISH a two
		EXEC => [:1 :1] >[message a one] >[message a two]`)
}

func TestMessagesReachAClientWithoutReplies(t *testing.T) {
	s := newServer(t)
	muted := s.Connect()
	muted.Run("HELLO 3")
	muted.Client.Flags |= client.ReplyOff
	muted.Run("SUBSCRIBE a b => >[subscribe a :1] >[subscribe b :2]\nPUBLISH a own => >[message a own]")
	s.Run("PUBLISH b hi")
	expectReceived(t, muted, ">[message b hi]")
}

func TestKeyspaceEventsGoWhereTheSettingSays(t *testing.T) {
	const onKey, onEvent = "[pmessage * __keyspace@3__:k set]", "[pmessage * __keyevent@3__:set k]"
	for setting, want := range map[string]string{"K$": onKey, "E$": onEvent, "KEA": onKey + " " + onEvent, "A": "", "KEl": ""} {
		s := newServer(t)
		s.Config.NotifyKeyspaceEvents, _ = notify.Parse(setting)
		listener := s.Connect()
		listener.Run("PSUBSCRIBE *")
		s.Run("SELECT 3\nSET k v")
		expectReceived(t, listener, want)
	}
}

func TestSubscriptionsAgainstModel(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(1, 2))
	var conns [5]*commandtest.Conn
	var subscribed [4][len(conns)]bool
	for i := range conns {
		conns[i] = s.Connect()
	}
	for range 2000 {
		channel, who, joins := random.IntN(len(subscribed)), random.IntN(len(conns)), random.IntN(3) == 0
		conns[who].Do("%sSUBSCRIBE %d", map[bool]string{false: "UN"}[joins], channel)
		subscribed[channel][who] = joins
		s.Do("PUBLISH %d hi", channel)
		for i, c := range conns {
			expectReceived(t, c, map[bool]string{true: fmt.Sprintf("[message %d hi]", channel)}[subscribed[channel][i]])
		}
		active := 0
		for _, clients := range subscribed {
			if clients != [len(conns)]bool{} {
				active++
			}
		}
		if got := s.Do("PUBSUB CHANNELS"); len(strings.Fields(strings.Trim(got, "[]"))) != active {
			t.Fatalf("the channels are %s, but %d have subscribers", got, active)
		}
	}
}

func TestPublishAllocatesNothing(t *testing.T) {
	s := newServer(t)
	listener := s.Connect()
	listener.Run("SUBSCRIBE a\nPSUBSCRIBE *")
	batch := []client.Request{{[]byte("PUBLISH"), []byte("a"), []byte("hi")}}
	if n := testing.AllocsPerRun(100, func() { s.Executor.Execute(s.Client, batch) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestEventsThatNameFields(t *testing.T) {
	s := newServer(t)
	listener := s.Connect()
	listener.Run("PSUBSCRIBE *")
	s.Config.NotifyKeyspaceEvents = notify.Hash | notify.Subkeys
	s.Run("HSET h a 1 bb 2")
	want := `[pmessage * __subkeyspace@0__:h hset|1:a,2:bb] [pmessage * __subkeyevent@0__:hset 1:h|1:a,2:bb] ` +
		`[pmessage * "__subkeyspaceitem@0__:h\na" hset] [pmessage * "__subkeyspaceitem@0__:h\nbb" hset] ` +
		`[pmessage * __subkeyspaceevent@0__:hset|h 1:a,2:bb]`
	if got := listener.Received(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
