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
	switch op := r.IntN(56); {
	case op >= 55 && r.IntN(4) == 0:
		e.SetWindow(Window{Duration: 1 + r.Int32N(3), MaxSize: 1 + r.Int32N(9)})
	case op >= 54:
		e.ExpireRecords(int64(id.Ms)+1000*int64(e.Idempotency().Duration), r.IntN(9))
	case op >= 53:
		e.CountDuplicate()
	case op >= 46:
		e.Remember(name, fmt.Append(nil, r.IntN(12)), id)
	case op < 10:
		e.Add(ID{Ms: last.Ms + 1}, [][]byte{[]byte("f"), name}, Limits{Entries: 4})
	case op < 13:
		e.Delete(id)
	case op < 14:
		e.Trim(Trim{MaxLen: max(e.Len()-r.IntN(7), 0), Approximate: r.IntN(2) == 0, Policy: Policy(r.IntN(3))})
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
	case op < 31:
		e.Release(g, id, r.Int64N(9))
	case op < 32:
		e.IndexByTime(g)
	default:
		c, _ := e.Meet(g, name, r.Int64N(99))
		e.SetActive(g, c, r.Int64N(99))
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
			lines = append(lines, fmt.Sprint(string(c.Name()), ":", c.Seen(), c.Active(), c.PendingCount()))
			for p := range g.Pending(c, ID{}) {
				lines = append(lines, p.ID.String())
			}
		}
		lines = append(lines, fmt.Sprint(g.ReleasedCount()))
		for p := range g.LongestIdle() {
			if p.Released() {
				lines = append(lines, p.ID.String())
			}
		}
	}
	lines = append(lines, fmt.Sprint(s.Idempotency()))
	for p := range s.Producers() {
		lines = append(lines, fmt.Sprint(string(p.Name()), ":", p.byArrival.len))
		for r := range p.Records() {
			lines = append(lines, fmt.Sprint(string(r.Name()), ":", r.Entry()))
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
				line(fmt.Sprint(string(c.Name()), ":", c.Seen(), c.Active(), c.PendingCount()))
				for id := range c.Owned() {
					line(id.String())
				}
			}
			line(fmt.Sprint(g.ReleasedCount()))
			for id := range g.Released() {
				line(id.String())
			}
		}
		line(fmt.Sprint(im.Idempotency()))
		for p := range im.Producers() {
			line(fmt.Sprint(string(p.Name), ":", p.Count))
			for r := range p.Records() {
				line(fmt.Sprint(string(r.Name()), ":", r.Entry()))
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
		clone := s.Clone(h)
		if err := clone.Audit(); err != nil || !slices.Equal(linesOfStream(clone), linesOfStream(s)) {
			t.Fatalf("seed %d: the clone differs; audit: %v", seed, err)
		}
		Edit(h, clone).Free(1 << 30)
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
