package script_test

import (
	"fmt"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command"
)

func TestTheEffectsOfALongScriptAreCountedAndKeepTheirOrder(t *testing.T) {
	s := newServer(t)
	s.Record()
	var peak int
	s.Executor.Register(0, command.Command{Name: "measure", Arity: 1, Run: func(c *command.Call) error {
		peak = s.Heap.Used()
		return c.Reply.OK()
	}})
	const writes = 20_000
	s.eval(fmt.Sprintf(`for i = 1, %d do
			redis.set_repl(i %% 3 == 0 and redis.REPL_NONE or redis.REPL_ALL)
			redis.call('SET', 'k', i)
		end
		redis.call('MEASURE')`, writes), "nil")
	want := []string{"MULTI"}
	for i := 1; i <= writes; i++ {
		if i%3 != 0 {
			want = append(want, fmt.Sprint("SET k ", i))
		}
	}
	s.ExpectEffects(append(want, "EXEC")...)
	if waiting := peak - s.Heap.Used(); waiting < writes*25 || waiting > writes*60 {
		t.Errorf("%d effects took %d bytes", writes, waiting)
	}
}
