package ae

import (
	"sync"
	"testing"
)

func TestPostsFromManyGoroutinesRunInOrder(t *testing.T) {
	const posters, each = 4, 2000
	l := newLoop(t)
	var next [posters]int
	var wg sync.WaitGroup
	for p := range posters {
		wg.Go(func() {
			for i := range each {
				l.Post(func() {
					if next[p] != i {
						t.Errorf("poster %d: ran %d, want %d", p, i, next[p])
					}
					next[p]++
				})
			}
		})
	}
	go func() {
		wg.Wait()
		l.Post(l.Stop)
	}()
	must(t, l.Main())
	if next != [posters]int{each, each, each, each} {
		t.Fatalf("ran %v functions", next)
	}
}

func TestPostSeenByProcessFileEventsRunsInTheNextTurn(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.Post(tr.proc("posted"))
	l.ProcessFileEvents()
	tr.expect(t)
	must(t, l.processEvents())
	tr.expect(t, "posted")
}

func TestPostFromAPostedFunctionWaitsForTheNextTurn(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.Post(func() {
		l.Post(tr.proc("inner"))
		l.ProcessFileEvents() // swallows the wake-up byte
	})
	must(t, l.processEvents())
	tr.expect(t)
	must(t, l.processEvents())
	tr.expect(t, "inner")
}

func TestPostsSurviveAStop(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.Post(l.Stop)
	l.Post(tr.proc("kept"))
	must(t, l.Main())
	tr.expect(t)
	l.Post(l.Stop)
	must(t, l.Main())
	tr.expect(t, "kept")
}

func TestPostAfterCloseLeavesReusedDescriptorsAlone(t *testing.T) {
	closed := newLoop(t)
	closed.Close()
	l := newLoop(t) // takes the same numbers
	closed.Post(func() { t.Error("ran after Close") })
	closed.Close()
	must(t, l.poll(0))
	if len(l.fired) != 0 {
		t.Fatal("the closed loop woke its successor")
	}
}
