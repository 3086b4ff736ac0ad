package migrate

import (
	"bufio"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

// A rig is a server with the keys a, b and c, and a target that follows a script.
type rig struct {
	*commandtest.Server
	t        *testing.T
	migrator *Migrator
	port     int
	heard    chan string
}

// newRig takes the target's answer to each request. After one that ends in "!" it
// hangs up, and after the last it is silent.
func newRig(t *testing.T, answers ...string) *rig {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{Server: commandtest.New(t), t: t, port: listener.Addr().(*net.TCPAddr).Port, heard: make(chan string, 100)}
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	r.migrator = New(conn.NewNetwork(loop, r.Heap, logging.Discard()), r.Clock, func(dst []byte, _ *object.Object) ([]byte, error) { return append(dst, "dump"...), nil })
	r.migrator.Register(&r.Executor.Table)
	datatype.Register(&r.Executor.Table)
	t.Cleanup(func() { listener.Close(); r.migrator.Close(); loop.Close() })
	r.Do("MSET a 1 b 2")
	r.Do("SET c 3 PX 5000")
	r.Record()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			answers = r.serve(conn, answers)
		}
	}()
	return r
}

func (r *rig) serve(conn net.Conn, answers []string) (left []string) {
	defer conn.Close()
	for in, count := bufio.NewReader(conn), 0; ; {
		if _, err := fmt.Fscanf(in, "*%d\n", &count); err != nil {
			return answers
		}
		words := make([]string, count)
		for i := range words {
			_, _ = fmt.Fscanf(in, "$%d\n%s\n", &count, &words[i]) // the comparison shows a failure
		}
		r.heard <- strings.Join(words, " ")
		if len(answers) == 0 {
			continue
		}
		answer, last := strings.CutSuffix(answers[0], "!")
		answers = answers[1:]
		fmt.Fprintf(conn, "%s\r\n", answer)
		if last {
			return answers
		}
	}
}

func (r *rig) migrate(rest, want string) {
	r.t.Helper()
	if got := r.Do("MIGRATE 127.0.0.1 %d %s", r.port, rest); !strings.Contains(got, want) {
		r.t.Errorf("%s: got %s, want %s", rest, got, want)
	}
}

func (r *rig) expectHeard(want ...string) {
	r.t.Helper()
	var got []string
	for len(r.heard) > 0 {
		got = append(got, <-r.heard)
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("the target heard %q, want %q", got, want)
	}
}

func TestOptionsAndTheCachedConnection(t *testing.T) {
	r := newRig(t, slices.Repeat([]string{"+OK"}, 6)...)
	r.migrate("a 4 60000 COPY", "OK")
	r.migrate(`"" 4 60000 REPLACE AUTH2 user secret KEYS b missing c`, "OK")
	r.migrate("b 4 60000", "NOKEY")
	r.expectHeard("SELECT 4", "RESTORE a 0 dump", "AUTH user secret", "RESTORE b 0 dump REPLACE", "RESTORE c 5000 dump REPLACE")
	r.ExpectEffects("DEL b c")
	r.Clock.Advance(11 * time.Second)
	r.migrator.Cron()
	if len(r.migrator.targets) != 0 {
		t.Error("an idle connection was kept")
	}
	for rest, want := range map[string]string{
		"a 0 1 AUTH": "syntax", "a 0 1 AUTH2 user": "syntax", "a 0 1 x": "syntax", "a 0 1 KEYS b": "empty string", "a x 1": "integer", "a 0 x": "integer",
	} {
		r.migrate(rest, want)
	}
}

func TestOnlyAConfirmedKeyIsDeleted(t *testing.T) {
	for name, test := range map[string]struct {
		answers, deleted []string
		reply            string
	}{
		"refused":      {[]string{"+OK", "+OK", "-BUSYKEY taken", "+OK"}, []string{"DEL a c"}, "replied with error: BUSYKEY taken"},
		"no database":  {[]string{"-ERR no such db", "+OK", "+OK", "+OK"}, nil, "replied with error: ERR no such db"},
		"not a server": {[]string{"+OK", "+QUEUED", "+OK", "+OK"}, nil, "IOERR"},
		"cut off":      {[]string{"+OK", "+OK", "+OK", "+O!"}, []string{"DEL a b"}, "IOERR"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, test.answers...)
			r.migrate(`"" 0 60000 KEYS a b c`, test.reply)
			r.ExpectEffects(test.deleted...)
		})
	}
}

func TestASilentTargetTimesOut(t *testing.T) {
	r := newRig(t)
	r.migrate("a 0 20", "IOERR")
	r.ExpectEffects()
	if len(r.migrator.targets) != 0 {
		t.Error("its late answer could confirm another key")
	}
}

func TestAConnectionThatWasClosedMeanwhileIsMadeAnew(t *testing.T) {
	r := newRig(t, "+OK", "+OK!", "+OK", "+OK")
	r.migrate("a 0 60000", "OK")
	r.migrate("b 0 60000", "OK")
	r.expectHeard("SELECT 0", "RESTORE a 0 dump", "SELECT 0", "RESTORE b 0 dump")
}

func TestKeysAndSecretsAreFoundAmongTheOptions(t *testing.T) {
	call := &command.Call{}
	for _, word := range strings.Split("MIGRATE host 1  0 0 AUTH keys AUTH2 u p KEYS auth b", " ") {
		call.Args = append(call.Args, []byte(word))
	}
	var hidden []int
	hidePasswords(call, func(i int) { hidden = append(hidden, i) })
	if keys := findKeys(nil, call.Args); len(keys) != 2 || keys[0].Index != 12 || !slices.Equal(hidden, []int{7, 9, 10}) {
		t.Errorf("keys at %v, secrets at %v", keys, hidden)
	}
}
