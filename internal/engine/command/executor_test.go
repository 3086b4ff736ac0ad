package command_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func ok(c *command.Call) error { return c.Reply.OK() }

// put stores a key that lives for a second.
func put(c *command.Call) error {
	key := c.Args[1]
	c.DB.SetString(key, c.DB.Lookup(key), key, c.DB.Now()+1000)
	c.Changed(key, notify.String, "set")
	return c.Reply.OK()
}

// newServer returns a server with a command for each thing that one can do.
func newServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	s.Record()
	x := s.Executor
	x.Register(0, []command.Command{
		{Name: "put", Arity: 2, Run: put},
		{Name: "has", Arity: 2, Run: func(c *command.Call) error { return c.Reply.Bool(c.DB.Alive(c.Args[1])) }},
		{Name: "fail", Arity: 2, Run: func(c *command.Call) error { return resp.Error(c.Args[1]) }},
		{Name: "login", Arity: 1, Flags: command.NoAuth, Run: ok},
		{Name: "debug", Arity: 1, Flags: command.Protected | command.NoMulti, Run: ok},
		{Name: "box", Arity: -2, Subcommands: []command.Command{
			{Name: "open", Arity: 2, Run: ok, Syntax: "<lid>", Summary: "Open it."},
			{Name: "help", Arity: 2, Run: command.Help},
		}},
		{Name: "putas", Arity: 3, Run: func(c *command.Call) error {
			c.PropagateAs("PUT", c.Args[2])
			return put(c)
		}},
		{Name: "each", Arity: -1, Run: func(c *command.Call) error {
			for _, request := range c.Args[1:] {
				args := bytes.Fields(request)
				x.Call(c.Client, x.Lookup(args), args)
			}
			return nil
		}},
	}...)
	return s
}

func batchOf(lines ...string) (batch []client.Request) {
	for _, line := range lines {
		batch = append(batch, bytes.Fields([]byte(line)))
	}
	return batch
}

func TestUnknownCommandsAndArity(t *testing.T) {
	s := newServer(t)
	s.Run(`
		PuT k     => +OK
		BOX Open  => +OK
		put       => (error) ERR wrong number of arguments for 'put' command
		box       => (error) ERR wrong number of arguments for 'box' command
		box open 1 => (error) ERR wrong number of arguments for 'box|open' command
		box shut  => (error) ERR unknown subcommand 'shut'. Try BOX HELP.
		box help  => [+BOX <subcommand> [<arg> [value] [opt] ...]. Subcommands are: +OPEN <lid> +    Open it. +HELP +    Show this text.]`)
	const unknown = "(error) ERR unknown command '%s', with args beginning with: %s"
	long := strings.Repeat("x", 200)
	s.Expect(`"a\r\nb" "c\x00d" e`, fmt.Sprintf(unknown, "a  b", "'c' 'e' "))
	s.Expect(long+" a "+long+" b", fmt.Sprintf(unknown, long[:128], "'a' '"+long[:124]+"' "))
}

func TestHTTPClosesTheClient(t *testing.T) {
	s := newServer(t)
	for _, line := range []string{"POST / HTTP/1.1", "Host: localhost"} {
		c := s.Connect()
		s.Executor.Execute(c.Client, batchOf(line, "put k"))
		if got := c.Received(); got != "" || s.Keys.Len() != 0 || !c.Client.Flags.Has(client.CloseASAP) {
			t.Errorf("%s: replied %q", line, got)
		}
	}
}

// Every check objects at first, and then one after another is satisfied.
func TestChecksComeInOrder(t *testing.T) {
	s := newServer(t)
	s.Config.RequirePass, s.Client.Authenticated = "secret", false
	s.Client.Flags |= client.Multi
	for stage := command.StageReplication; stage >= command.StageFault; stage-- {
		s.Executor.SetGuard(stage, func(*command.Call) error { return fmt.Errorf("stage %d", stage) })
	}
	expect := func(request, want string) {
		t.Helper()
		if got := s.Do("%s", request); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", request, got, want)
		}
	}
	expect("nosuch", "unknown command")
	expect("debug x", "wrong number")
	expect("debug", "DEBUG command not allowed")
	s.Config.EnableDebugCommand = config.AccessAll
	expect("debug", "NOAUTH")
	expect("login", "stage 0")
	s.Client.Authenticated = true
	expect("debug", "not allowed inside a transaction")
	if !s.Client.Flags.Has(client.DirtyExec) {
		t.Error("the transaction is not doomed")
	}
	s.Client.Flags &^= client.Multi

	x := s.Executor
	s.Client.Flags |= client.PubSub | client.Monitor
	x.SetLoading(true)
	x.SetBusy(resp.Error("BUSY"))
	x.SetPause(command.PauseWrites)
	x.Find("put").Flags |= command.Write
	for stage := range command.StageReplication + 1 {
		expect("put k", fmt.Sprint("ERR stage ", stage))
		x.SetGuard(stage, nil)
	}
	expect("put k", "only (P|S)SUBSCRIBE")
	s.Client.Flags &^= client.PubSub
	expect("put k", "LOADING")
	x.SetLoading(false)
	expect("put k", "BUSY")
	x.SetBusy(nil)
	expect("put k", "can't interact with the keyspace")
	s.Client.Flags &^= client.Monitor
	expect("debug", "+OK")
	s.Client.Flags |= client.Multi
	x.SetQueue(func(*command.Call) error { return resp.Error("QUEUE") })
	if x.Execute(s.Client, batchOf("put k")) != 0 {
		t.Error("a paused write has not waited")
	}
	x.SetPause(command.NotPaused)
	expect("put k", "QUEUE")
	x.Stop()
	if x.Execute(s.Client, batchOf("has k")) != 0 {
		t.Error("a request has run after Stop")
	}
}

func TestAGuardMayAnswerAndACommandMayRewordItsRefusal(t *testing.T) {
	s := newServer(t)
	s.Executor.Find("has").Rejected = func(_ *command.Call, err error) error { return resp.Errorf("ABORT %v", err) }
	s.Executor.SetGuard(command.StageReplication, func(c *command.Call) error {
		c.Reply.Status("QUEUED")
		return command.ErrHandled
	})
	s.Run(`
		put k => +QUEUED
		has   => (error) ABORT ERR wrong number of arguments for 'has' command`)
	if stats := s.Executor.Find("put").Stats; stats != (command.Stats{}) || s.Keys.Len() != 0 {
		t.Errorf("%d keys, %+v", s.Keys.Len(), stats)
	}
}

func TestAPostponedRequestStopsItsBatch(t *testing.T) {
	s := newServer(t)
	x, gone := s.Executor, s.Connect()
	x.SetGuard(command.StageReplication, func(c *command.Call) error {
		if c.Command.Name == "put" {
			return command.ErrPostponed
		}
		return nil
	})
	batch := batchOf("has k", "put k", "has k")
	if done := x.Execute(s.Client, batch); done != 1 || s.Client.Ready() || s.Received() != ":0" {
		t.Fatalf("%d requests are done", done)
	}
	x.Execute(gone.Client, batch)
	s.Clients.Free(gone.Client)
	x.SetGuard(command.StageReplication, nil)
	x.ResumePostponed()
	if done := x.Execute(s.Client, batch[1:]); done != 2 || s.Received() != "+OK :1" || !s.Clients.HasResumed() {
		t.Errorf("%d requests are done after the pause", done)
	}
}

func TestAResumptionAsTheCallEndsIsNotLost(t *testing.T) {
	s := newServer(t)
	s.Executor.SetGuard(command.StageReplication, func(*command.Call) error {
		s.Executor.After(s.Executor.ResumePostponed)
		return command.ErrPostponed
	})
	s.Expect("put k", "")
	if !s.Client.Ready() {
		t.Error("the client waits for ever")
	}
}

func TestRepliesCanBeSkippedOrTurnedOff(t *testing.T) {
	s := newServer(t)
	s.Client.Flags |= client.ReplySkip
	s.Executor.Execute(s.Client, batchOf("put k", "has k"))
	s.Client.Flags |= client.ReplyOff
	s.Executor.Execute(s.Client, batchOf("has k", "nosuch"))
	if got := s.Received(); got != ":1" {
		t.Errorf("got %q", got)
	}
}

func TestOnlyChangesArePropagated(t *testing.T) {
	s := newServer(t)
	s.Executor.Execute(s.Client, batchOf("put a", "has a", "fail NO", "put", "putas b c", "each"))
	s.ExpectEffects("put a", "PUT c")
}

func TestSeveralEffectsLeaveAsOneTransaction(t *testing.T) {
	s := newServer(t)
	s.Expect(`each "put a" "has a"`, "+OK :1")
	s.ExpectEffects("put a")
	s.Expect(`each "put b" "fail NO" "each" "putas c d"`, "+OK (error) NO +OK")
	s.ExpectEffects("MULTI", "put b", "PUT d", "EXEC")
}

func TestAnExpiryIsPropagatedBeforeTheCommandThatFoundIt(t *testing.T) {
	s := newServer(t)
	s.Run(`each "put a" "put b" "put c"`)
	s.ExpectEffects("MULTI", "put a", "put b", "put c", "EXEC")
	s.Clock.Advance(2 * time.Second)
	s.Run("has a\nput b")
	s.ExpectEffects("DEL a", "MULTI", "DEL b", "put b", "EXEC")
	s.Config.LazyFreeExpire = true
	s.Keys.ActiveExpireCycle(time.Hour)
	s.ExpectEffects("UNLINK c")
}

type sink []string

func (s *sink) Feed(db int, effect []byte) { *s = append(*s, fmt.Sprint(db, commandtest.Show(effect))) }

func TestEffectsCanBeWithheldFromATargetButExpiriesCannot(t *testing.T) {
	s, replicas := newServer(t), new(sink)
	s.Executor.SetSink(command.ToReplicas, replicas)
	s.Client.DB = 7
	s.Executor.Withhold(command.ToAOF)
	s.Run("put k")
	s.Clock.Advance(2 * time.Second)
	s.Run("has k")
	s.Executor.Withhold(0)
	s.Executor.SetSink(command.ToReplicas, nil)
	s.Run("put last")
	s.ExpectEffects("DEL k", "put last")
	if !slices.Equal(*replicas, sink{"7[put k]", "7[DEL k]"}) {
		t.Errorf("the replicas got %q", *replicas)
	}
}

func TestARenamedCommandIsPropagatedUnderItsOwnName(t *testing.T) {
	s := newServer(t)
	if err := s.Executor.Rename("put", "secret"); err != nil {
		t.Fatal(err)
	}
	s.Run("SECRET k")
	s.ExpectEffects("PUT k")
}

func TestAfterRunsBetweenTheEffectsAndTheNextRequest(t *testing.T) {
	s := newServer(t)
	x := s.Executor
	x.Register(0, command.Command{Name: "wake", Arity: 1, Run: func(*command.Call) error {
		x.After(func() {
			x.Act(s.Client, x.Find("put"), batchOf("put woken")[0], func(c *command.Call) {
				c.PropagateVerbatim()
				if err := put(c); err != nil {
					t.Error(err)
				}
			})
		})
		x.RunAfter() // too early to do anything
		return nil
	}})
	s.Run("each wake 'put a'\nput next")
	s.ExpectEffects("put a", "put woken", "put next")
}

type watcher struct {
	seen []string
}

func (w *watcher) Called(c *command.Call, _ time.Duration) {
	w.seen = append(w.seen, fmt.Sprint(c.Command.Name, " ", c.Nested()))
}

func TestObserversSeeTheCallsThatReachTheirThreshold(t *testing.T) {
	s := newServer(t)
	all, slow := new(watcher), new(watcher)
	s.Executor.Observe(all, time.Hour)
	s.Executor.Observe(all, 0)
	s.Executor.Observe(slow, time.Hour)
	s.Executor.Execute(s.Client, batchOf("each login", "put"))
	s.Executor.Observe(all, -1)
	s.Run("login")
	if !slices.Equal(all.seen, []string{"login true", "each false"}) || slow.seen != nil {
		t.Errorf("they saw %q and %q", all.seen, slow.seen)
	}
}

func TestStatistics(t *testing.T) {
	s := newServer(t)
	var r info.Registry
	s.Executor.RegisterInfo(&r)
	s.Executor.Execute(s.Client, batchOf("put k", "put", "box open", "nosuch"))
	s.Do("fail 'OOM no room'")
	s.Do(`fail 'a:b c'`)
	text := string(r.Render([]string{"all"}))
	for _, want := range []string{
		"total_commands_processed:4", "total_error_replies:4", "errorstat_ERR:count=3", "errorstat_OOM:count=1",
		"cmdstat_put:calls=1,usec=0,usec_per_call=0.00,rejected_calls=1,failed_calls=0",
		"cmdstat_fail:calls=2,usec=0,usec_per_call=0.00,rejected_calls=0,failed_calls=2",
		"latency_percentiles_usec_box|open:p50=0.000,p99=0.000,p99.9=0.000",
	} {
		if !strings.Contains(text, "\n"+want+"\r\n") {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
	s.Config.LatencyPercentiles = []float64{90}
	text = string(r.Render([]string{"latencystats"}))
	if !strings.Contains(text, "_put:p90=0.000\r\n") {
		t.Errorf("the chosen percentile is not in\n%s", text)
	}
	s.Config.LatencyTracking = false
	text = string(r.Render([]string{"latencystats"}))
	if strings.Contains(text, "_put") {
		t.Errorf("with latency-tracking off there is\n%s", text)
	}
	r.ResetStats()
	for i := range 500 {
		s.Executor.Refuse(s.Client, resp.Errorf("CODE%d x", i))
	}
	text = string(r.Render([]string{"all"}))
	if codes := strings.Count(text, "errorstat_"); codes != 128 || strings.Contains(text, "cmdstat_") {
		t.Errorf("%d codes after a reset in\n%s", codes, text)
	}
}
