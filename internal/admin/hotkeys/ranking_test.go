package hotkeys

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

func TestHeavyKeysStandOutOfManyInBoundedMemory(t *testing.T) {
	memory := zmalloc.NewHeap()
	defer memory.Close()
	r := newRanking(memory)
	const rounds = 20 * maxCounters
	for i := range rounds {
		r.add(fmt.Appendf(nil, "%d%s", i, strings.Repeat("x", 2*maxNameLen)), 10)
		r.add([]byte("early"), 1)
		if i >= rounds/2 {
			r.add([]byte("late"), 3)
		}
	}
	top := r.top(3)
	if got, want := fmt.Sprintln(top[0].name, top[0].own, top[1].name, top[2].own), fmt.Sprintln("late", 3*rounds/2, "early", 10); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if used := memory.Used(); used < maxCounters*maxNameLen || used > maxCounters*(maxNameLen+200) {
		t.Errorf("%d bytes are counted", used)
	}
	r.free()
	if used := memory.Used(); used != 0 {
		t.Errorf("%d bytes are left", used)
	}
}
