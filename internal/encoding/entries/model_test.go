package entries

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

func newHeap(t *testing.T) *zmalloc.Heap {
	h := zmalloc.NewHeap()
	t.Cleanup(func() {
		if h.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", h.Used())
		}
		h.Close()
	})
	return h
}

func compare(a, b ID) int {
	if a.Less(b) {
		return -1
	} else if a == b {
		return 0
	}
	return 1
}

func spell(all iter.Seq[Entry]) (texts []string) {
	for e := range all {
		text := e.ID.String()
		for range e.Fields {
			name, value := e.Next(new(Digits))
			text += fmt.Sprintf(" %s %s", name, value)
		}
		texts = append(texts, text)
	}
	return texts
}

// A model does to plain Go values what it does to a stream with one group.
type model struct {
	*testing.T
	*rand.Rand
	Editor
	group  *Group
	limits Limits

	ids     []ID
	texts   []string
	pending map[ID]string
}

func (m *model) anyID() ID {
	top := m.State().Last.Ms
	return ID{top + 1 - m.Uint64N(1+top>>m.IntN(6)), m.Uint64N(2)}
}

func (m *model) text() []byte {
	if m.IntN(2) == 0 {
		return strconv.AppendInt(nil, m.Int64()>>m.IntN(64)-64, 10)
	}
	return []byte(strings.Repeat("x", m.IntN(1+300>>m.IntN(9))))
}

func (m *model) add() {
	id, _ := m.State().Last.Next()
	if m.IntN(2) == 0 {
		id = ID{Ms: id.Ms + 1}
	}
	fields := [][]byte{[]byte("f"), m.text()}
	for m.IntN(5) == 0 {
		fields = append([][]byte{m.text(), m.text()}, fields...)
	}
	m.Add(id, fields, m.limits)
	text := id.String()
	for _, field := range fields {
		text += " " + string(field)
	}
	m.ids, m.texts = append(m.ids, id), append(m.texts, text)
}

func (m *model) forget(from, to int) {
	m.ids, m.texts = slices.Delete(m.ids, from, to), slices.Delete(m.texts, from, to)
}

func (m *model) delete(id ID) {
	i, found := slices.BinarySearchFunc(m.ids, id, compare)
	if m.Delete(id) != found {
		m.Fatalf("deleting %v did not report %t", id, found)
	} else if found {
		m.forget(i, i+1)
	}
}

func (m *model) trim() {
	t := Trim{MaxLen: len(m.ids) - m.IntN(1+len(m.ids)>>m.IntN(8)), Approximate: m.IntN(2) == 0, Limit: m.IntN(20)}
	want := len(m.ids) - t.MaxLen
	t.ByID = m.IntN(2) == 0
	if t.ByID && t.MaxLen > 0 {
		t.MinID = m.ids[want]
	} else if t.ByID {
		t.MinID, _ = m.Top().Next()
	}
	got, _ := m.Trim(t)
	if got > want || !t.Approximate && got < want || t.Approximate && t.Limit > 0 && got > t.Limit {
		m.Fatalf("%+v removed %d of %d entries", t, got, len(m.ids))
	}
	m.forget(0, got)
}

func (m *model) step() {
	id, name := m.anyID(), strconv.Itoa(m.IntN(3))
	switch n := m.IntN(1000); {
	case n < 450:
		m.add()
	case n < 550:
		m.delete(id)
	case n < 560:
		m.trim()
	case n < 580: // back to below entries that are deleted but still in a block
		m.delete(m.Top())
		m.SetLast(m.Top(), m.State().MaxDeleted, m.State().Added)
	case n < 620:
		m.Remember([]byte(name), m.text(), id)
	case n < 640:
		m.Release(m.group, id, 0)
		m.pending[id] = ""
	case n < 641:
		m.IndexByTime(m.group)
	case n < 880:
		id.Seq = m.Uint64N(50)
		owner, _ := m.Meet(m.group, []byte(name), 0)
		m.Assign(m.group, Pending{ID: id, Owner: owner, Delivered: m.Int64N(9)})
		m.pending[id] = name
	case n < 999:
		next, _ := m.group.NextPending(id)
		if _, want := m.pending[next.ID]; m.Acknowledge(m.group, next.ID) != want {
			m.Fatalf("acknowledging %v did not report %t", next.ID, want)
		}
		delete(m.pending, next.ID)
	case m.group.Consumer([]byte(name)) != nil:
		m.DeleteConsumer(m.group, m.group.Consumer([]byte(name)))
		maps.DeleteFunc(m.pending, func(_ ID, owner string) bool { return owner == name })
	}
}

func (m *model) check(s *Stream, low, high ID) {
	if err := s.Audit(); err != nil {
		m.Fatal(err)
	}
	var want []string
	for i, id := range m.ids {
		if !id.Less(low) && !high.Less(id) {
			want = append(want, m.texts[i])
		}
	}
	backwards := spell(s.Reversed(low, high))
	slices.Reverse(backwards)
	if !slices.Equal(spell(s.Range(low, high)), want) || !slices.Equal(backwards, want) {
		m.Fatalf("from %v to %v: got %.20q, and backwards %.20q, want %.20q", low, high, spell(s.Range(low, high)), backwards, want)
	}
	pending := map[ID]string{}
	for p := range s.Group([]byte("g")).Pending(nil, ID{}) {
		pending[p.ID] = string(p.OwnerName())
	}
	if !maps.Equal(pending, m.pending) {
		m.Fatalf("%d entries are pending, and the model has %d or other owners", len(pending), len(m.pending))
	}
}

func TestAgainstModel(t *testing.T) {
	for seed, limits := range []Limits{{1, 0}, {3, 0}, {100, 300}, {100, 4096}, {0, 0}} {
		t.Run(fmt.Sprint(limits), func(t *testing.T) {
			h := newHeap(t)
			m := &model{T: t, Rand: rand.New(rand.NewPCG(1, uint64(seed))), Editor: Edit(h, New(h)), limits: limits, pending: map[ID]string{}}
			m.group = m.CreateGroup([]byte("g"), ID{}, Unknown)
			for range 60 {
				for range 100 {
					m.step()
				}
				m.check(m.Stream, m.anyID(), m.anyID())
			}
			if got := m.MemoryUsage(h, m.BlockCount()); got != h.Used() {
				t.Errorf("the stream claims %d bytes of %d", got, h.Used())
			}
			clone := Edit(h, m.Clone(h))
			for steps := 0; !m.Free(1); steps++ {
				if steps > clone.Parts() {
					t.Fatal("freeing takes more steps than there are parts")
				}
			}
			m.check(clone.Stream, ID{}, MaxID())
			clone.Free(1 + clone.Parts())
		})
	}
}

// Whatever a Survey passes must be safe to read and to change.
func TestDamagedBlocks(t *testing.T) {
	h := newHeap(t)
	s := Edit(h, New(h))
	defer s.Free(10)
	for i, fields := range []string{"a 1", "a xyz", "b 300 c d", "a 2"} {
		var args [][]byte
		for field := range strings.FieldsSeq(fields) {
			args = append(args, []byte(field))
		}
		s.Add(ID{Ms: 5, Seq: uint64(i)}, args, Limits{})
	}
	s.Delete(ID{5, 1})
	good, refused := slices.Collect(s.Blocks())[0], 0
	for i := range 256 * len(good.Data) {
		b, survey := Block{good.Master, slices.Clone(good.Data)}, Survey{}
		b.Data[i/256] = byte(i)
		if survey.Add(b) != nil {
			refused++
			continue
		}
		loaded := Edit(h, New(h))
		loaded.AddBlock(b)
		loaded.SetLast(survey.Top, ID{}, 9)
		loaded.Trim(Trim{MaxLen: 2})
		if err := loaded.Audit(); err != nil || len(spell(loaded.Reversed(ID{}, MaxID()))) != 2 {
			t.Errorf("with %#x at %d: %v", byte(i), i/256, err)
		}
		loaded.Free(10)
	}
	if refused < 128*len(good.Data) {
		t.Errorf("only %d changes were refused", refused)
	}
}
