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

func TestAGroupGoesOnInAStreamThatIsHalfSent(t *testing.T) {
	r := newRig(t)
	want := r.stallInAStream()
	r.Do("XREADGROUP GROUP g bob COUNT 1 STREAMS s >")
	r.Run(`
		XACK s g 1700000000000-0 => :1
		XGROUP DELCONSUMER s g ann => :8
		XTRIM s MAXLEN 5 => :1995
		XGROUP SETID s g $ => +OK
		UNLINK s => :1`)
	r.finish(want)
}
