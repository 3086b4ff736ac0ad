package entries

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// churn makes one random change of any kind.
func churn(e Editor, r *rand.Rand) {
	last := e.State().Last
	id, name := ID{Ms: 1 + r.Uint64N(last.Ms+1)}, fmt.Append(nil, r.IntN(4))
	g := e.Group(fmt.Append(nil, r.IntN(4)))
	switch op := r.IntN(40); {
	case op < 10:
		e.Add(ID{Ms: last.Ms + 1}, [][]byte{[]byte("f"), name}, Limits{Entries: 4})
	case op < 13:
		e.Delete(id)
	case op < 14:
		e.Trim(Trim{MaxLen: max(e.Len()-r.IntN(7), 0), Approximate: r.IntN(2) == 0})
	case op < 15:
		e.SetLast(e.Top(), ID{}, int64(e.Len()))
	case g == nil:
		e.CreateGroup(name, id, r.Int64N(9))
	case op < 16 && r.IntN(3) == 0:
		e.DestroyGroup(g)
	case op < 17 && g.Consumer(name) != nil:
		e.DeleteConsumer(g, g.Consumer(name))
	case op < 20:
		e.Position(g, id, r.Int64N(9))
	case op < 26:
		e.Acknowledge(g, id)
	default:
		c, _ := e.Meet(g, name, r.Int64N(99))
		e.Assign(g, Pending{ID: id, Owner: c, Delivered: r.Int64N(99), Deliveries: r.Int64N(9)})
	}
}

// linesOfStream describes a stream without an image.
func linesOfStream(s *Stream) (lines []string) {
	for b := range s.Blocks() {
		lines = append(lines, fmt.Sprint(b))
	}
	lines = append(lines, fmt.Sprint(s.State(), s.BlockCount(), s.GroupCount()))
	for g := range s.Groups() {
		lines = append(lines, fmt.Sprint(string(g.Name()), ":", g.Last(), g.Read(), g.PendingCount()))
		for p := range g.Pending(nil, ID{}) {
			lines = append(lines, fmt.Sprint(p.ID, p.Delivered, p.Deliveries))
		}
		lines = append(lines, fmt.Sprint(g.ConsumerCount()))
		for c := range g.Consumers() {
			lines = append(lines, fmt.Sprint(string(c.Name()), ":", c.Seen(), c.PendingCount()))
			for p := range g.Pending(c, ID{}) {
				lines = append(lines, p.ID.String())
			}
		}
	}
	return lines
}

// linesOfImage is linesOfStream for an image. The stream may change after each line.
func linesOfImage(im *Image) iter.Seq[string] {
	return func(yield func(string) bool) {
		more := true
		line := func(s string) { more = more && yield(s) }
		for b := range im.Blocks() {
			if line(fmt.Sprint(b)); !more {
				return
			}
		}
		line(fmt.Sprint(im.State(), im.BlockCount(), im.GroupCount()))
		for g := range im.Groups() {
			line(fmt.Sprint(string(g.Name()), ":", g.Last(), g.Read(), g.PendingCount()))
			for p := range g.Pending() {
				line(fmt.Sprint(p.ID, p.Delivered, p.Deliveries))
			}
			line(fmt.Sprint(g.ConsumerCount()))
			for c := range g.Consumers() {
				line(fmt.Sprint(string(c.Name()), ":", c.Seen(), c.PendingCount()))
				for id := range c.Owned() {
					line(id.String())
				}
			}
		}
	}
}

func TestAnImageIsTheStreamAsItWasFrozen(t *testing.T) {
	h := zmalloc.NewHeap()
	defer h.Close()
	for seed := range uint64(400) {
		r, s, kept := rand.New(rand.NewPCG(seed, 3)), New(h), 0
		for range r.IntN(400) {
			churn(Edit(h, s), r)
		}
		want, im, pace := linesOfStream(s), Freeze(h, s, &kept), 1+r.IntN(30)
		if seed%8 == 0 { // this one is cancelled
			want = want[:1+r.IntN(len(want))]
		}
		var got []string
		churn(im.Editor(), r)
		for line := range linesOfImage(im) {
			if got = append(got, line); seed%8 == 0 && len(got) == len(want) {
				break
			}
			for range r.IntN(pace) {
				churn(im.Editor(), r)
			}
		}
		if err := s.Audit(); err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: audit: %v; the image has\n%q\nwant\n%q", seed, err, got, want)
		}
		Edit(h, s).Free(1 << 30)
		if kept != h.Used() {
			t.Fatalf("seed %d: %d bytes are kept, and %d counted", seed, h.Used(), kept)
		}
		for done := false; !done; {
			done = im.Release(2)
		}
		if h.Used() != 0 || kept != 0 {
			t.Fatalf("seed %d: %d bytes are left, and %d counted", seed, h.Used(), kept)
		}
	}
}
