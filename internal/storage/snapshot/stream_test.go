package snapshot_test

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/storage/snapshot"
)

// stallInAStream leaves a snapshot in the middle of a stream that the pipe cannot hold.
func (r *rig) stallInAStream() contents {
	for range 2000 {
		r.Raw([]byte("XADD"), []byte("s"), []byte("*"), []byte("f"), []byte(strings.Repeat("x", hugeString/2000)))
	}
	r.Run("XGROUP CREATE s g 0\nXREADGROUP GROUP g ann COUNT 9 STREAMS s >")
	r.children.Hold = true
	want := r.contents()
	r.start(snapshot.Spec{})
	for range 30 {
		r.turn(0)
	}
	return want
}

func TestAGroupWaitsForALargeStreamAndAReaderDoesNot(t *testing.T) {
	r := newRig(t)
	want, member := r.stallInAStream(), r.Connect()
	member.Expect("XREADGROUP GROUP g bob COUNT 1 STREAMS s >", "")
	r.Run("XLEN s => :2000\nXREAD STREAMS s $ => *nil\nUNLINK s => :1")
	r.children.Last.Start()
	r.await("the member", member.Client.Ready)
	r.finish(want)
}

func TestAGroupThatCannotWaitHasTheRestOfAStreamSent(t *testing.T) {
	r := newRig(t)
	want := r.stallInAStream()
	args := [][]byte{[]byte("XACK"), []byte("s"), []byte("g"), []byte("1700000000000-0")}
	r.Executor.Call(r.Client, r.Executor.Lookup(args), args)
	if got := r.Received(); got != ":1" {
		t.Errorf("XACK replied %q", got)
	}
	r.children.Last.Start()
	r.finish(want)
}
