package script

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

func newScripting(t *testing.T) (*commandtest.Server, *Scripting) {
	server := commandtest.New(t)
	s := New(Parts{
		Executor: server.Executor, Clients: server.Clients, Config: server.Config, Clock: server.Clock,
		Log: logging.Discard(), Heap: server.Heap,
	})
	s.Register(&server.Executor.Table)
	t.Cleanup(s.Close)
	return server, s
}

func nameOf(source string) string {
	d := digestOf([]byte(source))
	return string(d[:])
}

func TestOnlySomeScriptsStayCompiled(t *testing.T) {
	server, s := newScripting(t)
	for i := range 2 * maxCompiled {
		server.Do(`EVAL "return %d" 0`, i)
	}
	for i := range 2 * maxCompiled {
		server.Expect("EVALSHA "+strings.ToUpper(nameOf(fmt.Sprint("return ", i)))+" 0", fmt.Sprint(":", i))
	}
	if len(s.cache.compiled) != maxCompiled {
		t.Errorf("%d scripts are compiled", len(s.cache.compiled))
	}

	server.Config.MaxMemory = 8 << 20
	for i := range 20 {
		server.Do(`SCRIPT LOAD "local x = %d %s"`, i, strings.Repeat("x = x + 1 ", 1000))
	}
	if s.code.bytes > server.Config.MaxMemory/allowanceShare {
		t.Errorf("%d bytes are compiled", s.code.bytes)
	}
}

func TestTheLeastRecentlyUsedScriptOfEvalIsForgottenPastTheBound(t *testing.T) {
	server, s := newScripting(t)
	s.cache.maxEvaledBytes = 10_000
	server.Run(`
		SCRIPT LOAD "return 'loaded'"
		EVAL "return 'loaded'" 0
		EVAL "return 'loaded later'" 0
		SCRIPT LOAD "return 'loaded later'"
		EVAL "return 'idle'" 0
		EVAL "return 'used'" 0`)
	for i := range 200 {
		server.Do(`EVAL "return %d" 0`, i)
		server.Expect("EVALSHA "+nameOf("return 'used'")+" 0", "used")
	}
	for source, want := range map[string]string{
		"return 'loaded'": "[:1]", "return 'loaded later'": "[:1]", "return 'idle'": "[:0]", "return 0": "[:0]", "return 199": "[:1]",
	} {
		server.Expect("SCRIPT EXISTS "+nameOf(source), want)
	}
	if c := &s.cache; c.evaled.MemoryUsage() > c.maxEvaledBytes || c.evaled.Len()+c.evicted != 202 {
		t.Errorf("%d scripts of %d bytes are left, and %d were forgotten", c.evaled.Len(), c.evaled.MemoryUsage(), c.evicted)
	}

	huge := "return 1 --" + strings.Repeat("x", 20_000)
	server.Do(`EVAL "%s" 0`, huge)
	server.Expect("EVALSHA "+nameOf(huge)+" 0", ":1")
}
