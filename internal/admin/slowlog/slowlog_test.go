package slowlog

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// newServer has a stopped clock, by which every outermost command takes no time.
func newServer(t *testing.T) (*commandtest.Server, *Log) {
	s := commandtest.New(t)
	table := &s.Executor.Table
	clientcmd.Register(table, s.Clients)
	servercmd.Config{Log: logging.Discard()}.Register(table)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	l := New(s.Executor, s.Config, s.Heap)
	t.Cleanup(l.Close)
	l.Register(table)
	return s, l
}

func expectLatest(t *testing.T, l *Log, want string) {
	t.Helper()
	const linesBeforeArgs = 4
	request := strings.SplitN(string(l.slow.Head().Value()), "\r\n", linesBeforeArgs+1)[linesBeforeArgs]
	args, _, _ := (&resp.Parser{MaxBulkLen: math.MaxInt}).Parse(nil, []byte(request))
	if got := string(bytes.Join(args, []byte(" "))); got != want {
		t.Errorf("the latest entry is\n %s, not\n %s", got, want)
	}
}

func TestEntriesComeNewestFirstAndIDsOutliveAReset(t *testing.T) {
	s, _ := newServer(t)
	s.Run(`
		CLIENT SETNAME me
		SLOWLOG GET => []
		CONFIG SET slowlog-log-slower-than 0
		SLOWLOG RESET
		ECHO hi
		SLOWLOG GET => [[:2 :1700000000 :0 [ECHO hi] ?:0 me] [:1 :1700000000 :0 [SLOWLOG RESET] ?:0 me]]
		SLOWLOG GET 1 => [[:3 :1700000000 :0 [SLOWLOG GET] ?:0 me]]
		SLOWLOG GET 0 => []
		SLOWLOG GET -2 => (error) ERR count should be greater than or equal to -1`)
}

func TestMaxLenDropsTheOldest(t *testing.T) {
	s, _ := newServer(t)
	s.Run(`
		CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 2
		ECHO a
		ECHO b
		CONFIG SET slowlog-log-slower-than -1
		SLOWLOG LEN => :2
		CONFIG SET slowlog-max-len 1
		SLOWLOG GET -1 => [[:2 :1700000000 :0 [ECHO b] ?:0 ""]]`)
}

func TestThresholdIsInMicrosecondsAndDoesNotOverflow(t *testing.T) {
	s, l := newServer(t)
	s.Executor.Register(0, command.Command{Name: "slow", Arity: 1, Run: func(c *command.Call) error {
		time.Sleep(time.Millisecond)
		return c.Reply.OK()
	}})
	for _, micros := range []int{math.MaxInt64, math.MaxUint64/1000 + 1, 1000} {
		s.Run("CONFIG SET slowlog-log-slower-than " + strconv.Itoa(micros) + "\nMULTI\nSLOW\nEXEC")
	}
	s.Run("SLOWLOG LEN => :1")
	expectLatest(t, l, "SLOW")
}

func TestExecIsNotEnteredButItsCommandsAre(t *testing.T) {
	s, l := newServer(t)
	s.Run("CONFIG SET slowlog-log-slower-than 0\nMULTI\nECHO queued\nEXEC")
	expectLatest(t, l, "ECHO queued")
}

func TestLongRequestsAreAbridged(t *testing.T) {
	s, l := newServer(t)
	s.Run("CONFIG SET slowlog-log-slower-than 0")
	full := strings.Repeat("x", 128)
	for request, want := range map[string]string{
		"ECHO " + full:                    "ECHO " + full,
		"ECHO " + full + "yz":             "ECHO " + full + "... (2 more bytes)",
		"PING" + strings.Repeat(" a", 31): "PING" + strings.Repeat(" a", 31),
		"PING" + strings.Repeat(" a", 32): "PING" + strings.Repeat(" a", 30) + " ... (2 more arguments)",
	} {
		s.Do("%s", request)
		expectLatest(t, l, want)
	}
}

func TestPasswordsAreHiddenEvenInMalformedRequests(t *testing.T) {
	s, l := newServer(t)
	s.Run("CONFIG SET slowlog-log-slower-than 0")
	for _, request := range []string{
		"AUTH *", "AUTH * *", "AUTH * * *",
		"HELLO 2 AUTH * * SETNAME me", "HELLO 2 SETNAME auth auth * *", "HELLO 9 AUTH * *", "HELLO AUTH * *", "HELLO 2 AUTH *",
		"CONFIG SET hz 10 MasterAuth * timeout 0", "CONFIG SET hz requirepass *", "CONFIG SET hz 10 requirepass",
	} {
		s.Do("%s", strings.ReplaceAll(request, "*", "sesame"))
		expectLatest(t, l, strings.ReplaceAll(request, "*", "(redacted)"))
	}
	s.Run("CONFIG GET masterauth => [masterauth sesame]")
}
