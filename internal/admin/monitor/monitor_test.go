package monitor

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

// stamp starts the line of a fake client, which has no address.
const stamp = "+1700000000.000000 [0 ] "

func newServer(t *testing.T) (s *commandtest.Server, monitor *commandtest.Conn) {
	s = commandtest.New(t)
	table := &s.Executor.Table
	clientcmd.Register(table, s.Clients)
	datatype.Register(table)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	New(s.Executor, s.Clients, s.Config, s.Clock).Register(table)
	monitor = s.Connect()
	monitor.Expect("MONITOR", "+OK")
	return s, monitor
}

func expectLines(t *testing.T, monitor *commandtest.Conn, want string) {
	t.Helper()
	if got := strings.ReplaceAll(monitor.Received(), stamp, "| "); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestOnlyCommandsThatRanAreShown(t *testing.T) {
	s, monitor := newServer(t)
	for _, request := range []string{"SET k v", "INCR k", "GET", "NOSUCH", "CLIENT LIST", "AUTH sesame", "SELECT 2"} {
		s.Do("%s", request)
	}
	expectLines(t, monitor, `| "SET" "k" "v" | "INCR" "k" | "AUTH" "(redacted)" +1700000000.000000 [2 ] "SELECT" "2"`)
}

func TestExecFollowsItsCommands(t *testing.T) {
	s, monitor := newServer(t)
	s.Run("MULTI\nGET k")
	expectLines(t, monitor, `| "MULTI"`)
	s.Run("EXEC")
	expectLines(t, monitor, `| "GET" "k" | "EXEC"`)
}

func TestAScriptPrecedesItsCommands(t *testing.T) {
	s, monitor := newServer(t)
	lua := s.Connect().Client
	lua.Flags |= client.Script
	s.Executor.Register(0, command.Command{Name: "each", Arity: -1, Flags: command.SkipMonitor, Run: func(c *command.Call) error {
		for _, name := range c.Args[1:] {
			s.Executor.Call(lua, s.Executor.Find(string(name)), [][]byte{name})
		}
		return c.Reply.OK()
	}})
	s.Run("EACH ping dbsize\nEACH\nMULTI\nEACH ping\nEXEC")
	const inner = "+1700000000.000000 [0 lua]"
	expectLines(t, monitor, `| "EACH" "ping" "dbsize" `+inner+` "ping" `+inner+` "dbsize" | "EACH" `+
		`| "MULTI" | "EACH" "ping" `+inner+` "ping" | "EXEC"`)
}

func TestAMonitorsOwnLinesFollowItsReplies(t *testing.T) {
	_, monitor := newServer(t)
	monitor.Run(`
		MULTI => +OK ` + stamp + `"MULTI"
		PING => +QUEUED
		ECHO a => +QUEUED
		EXEC => [+PONG a] ` + stamp + `"PING" ` + stamp + `"ECHO" "a" ` + stamp + `"EXEC"`)
}

func TestAMonitorKeepsOffTheKeyspaceUntilReset(t *testing.T) {
	s, monitor := newServer(t)
	other := s.Connect()
	other.Run("MONITOR")
	monitor.Expect("MONITOR", "")
	monitor.Run(`
		GET k => (error) ERR Replica can't interact with the keyspace
		SET k v => (error) ERR Replica can't interact with the keyspace
		RESET => +RESET
		SET k v => +OK`)
	expectLines(t, other, `| "RESET" | "SET" "k" "v"`)
}

func TestMonitorIsRefusedInATransaction(t *testing.T) {
	s, _ := newServer(t)
	s.Run("MULTI\nMONITOR\nEXEC => [(error) ERR MONITOR isn't allowed for DENY BLOCKING client]")
}

func TestEveryByteIsQuotedSoThatItReadsBack(t *testing.T) {
	var all []byte
	for b := range 256 {
		all = append(all, byte(b))
	}
	quoted := appendQuoted(nil, all)
	if strings.ContainsFunc(string(quoted), func(r rune) bool { return r < ' ' || r > '~' }) {
		t.Errorf("%q is not printable", quoted)
	}
	if args, ok := resp.SplitArgs(quoted); !ok || len(args) != 1 || string(args[0]) != string(all) {
		t.Errorf("%s reads back as %q", quoted, args)
	}
}
