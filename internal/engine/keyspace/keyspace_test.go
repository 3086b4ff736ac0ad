package keyspace

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/zmalloc"
)

// A harness is a keyspace on a stopped clock. Once told to listen, it notes all
// that the keyspace tells its observers, notifier and propagator.
type harness struct {
	*Keyspace
	db    *DB
	t     *testing.T
	heard []string
}

func newHarness(t *testing.T) *harness { return newHarnessWith(t, config.Default()) }

func newHarnessWith(t *testing.T, cfg *config.Config) *harness {
	heap := zmalloc.NewHeap()
	ks := New(heap, cfg, clock.Stopped(time.Unix(1_700_000_040, 0)))
	ks.store.Rand = rand.New(rand.NewPCG(1, 1))
	t.Cleanup(func() {
		if err := ks.Audit(); err != nil {
			t.Error(err)
		}
		ks.Close()
		if heap.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", heap.Used())
		}
		heap.Close()
	})
	return &harness{Keyspace: ks, db: ks.DB(0), t: t}
}

func (h *harness) listen() {
	h.cfg.NotifyKeyspaceEvents = notify.All
	h.Observe(h)
	h.SetNotifier(h)
	h.SetPropagator(h)
}

func (h *harness) hear(format string, args ...any) {
	h.heard = append(h.heard, fmt.Sprintf(format, args...))
}

func (h *harness) KeyChanged(db *DB, key []byte)           { h.hear("changed %d:%s", db.id, key) }
func (h *harness) BeforeFlush(db *DB)                      { h.hear("flush %d keys", db.Len()) }
func (h *harness) BeforeSwap(a, b *DB)                     { h.hear("swap %d and %d keys", a.Len(), b.Len()) }
func (h *harness) Notify(db int, key []byte, event string) { h.hear("%s %d:%s", event, db, key) }

func (*harness) NotifyFields(int, []byte, string, [][]byte) {}

func (h *harness) PropagateFieldDeletion(db int, key []byte, fields [][]byte) {
	h.hear("HDEL %d:%s %s", db, key, fields)
}

func (h *harness) PropagateDeletion(db int, key []byte, lazy bool) {
	h.hear("propagate %d:%s lazy=%v", db, key, lazy)
}

func (h *harness) expectHeard(want ...string) {
	h.t.Helper()
	if !slices.Equal(h.heard, want) {
		h.t.Errorf("heard %q\nwant %q", h.heard, want)
	}
	h.heard = nil
}

// set is SET, with a time to live in milliseconds unless that is 0.
func (h *harness) set(db *DB, key, value string, ttl int64) {
	expireAt := object.Never
	if ttl != 0 {
		expireAt = db.Now() + ttl
	}
	db.SetString([]byte(key), db.Lookup([]byte(key)), []byte(value), expireAt)
	db.Changed([]byte(key), notify.String, "set")
	h.EndCommand()
}

func (h *harness) setMany(db *DB, prefix string, n int, ttl int64) {
	for i := range n {
		h.set(db, prefix+strconv.Itoa(i), "v", ttl)
	}
}

// fill makes a collection of n elements.
func (h *harness) fill(key string, t object.Type, n int) {
	o, err := h.db.write([]byte(key), t)
	if err != nil {
		h.t.Fatal(err)
	}
	for i := range n {
		switch element := fmt.Append(nil, "e", i); t {
		case object.TypeList:
			h.store.List(o).Push(object.Tail, element)
		case object.TypeSet:
			h.store.Set(o).Add(element)
		case object.TypeHash:
			h.store.Hash(o).Set(element, element)
		default:
			h.store.ZSet(o).Insert(element, float64(i))
		}
	}
	h.db.ChangedMany(n, []byte(key), notify.Generic, "fill")
	h.EndCommand()
}

func (h *harness) remove(db *DB, key string, lazy bool) {
	if db.Delete([]byte(key), lazy) {
		db.Changed([]byte(key), notify.Generic, "del")
	}
	h.EndCommand()
}

var collectionTypes = []object.Type{object.TypeList, object.TypeSet, object.TypeHash, object.TypeZSet}

func TestSixteenSeparateDatabases(t *testing.T) {
	h := newHarness(t)
	h.set(h.DB(15), "k", "v", 1000)
	if len(h.DBs()) != 16 || h.Len() != 1 || h.db.Read([]byte("k")) != nil || h.DB(15).expires.Len() != 1 {
		t.Errorf("%d databases hold %d keys", len(h.DBs()), h.Len())
	}
}

func TestOnlyReadsCountHitsAndMisses(t *testing.T) {
	h := newHarness(t)
	h.set(h.db, "k", "v", 0)
	h.listen()
	h.cfg.NotifyKeyspaceEvents = notify.KeyMiss
	for _, key := range [][]byte{[]byte("k"), []byte("missing")} {
		h.db.Read(key)
		h.db.ReadUntouched(key)
		h.db.Lookup(key)
		h.db.Alive(key)
		h.db.Peek(key)
	}
	if h.Stats != (Stats{Hits: 2, Misses: 2}) {
		t.Errorf("%+v", h.Stats)
	}
	h.expectHeard("keymiss 0:missing", "keymiss 0:missing")
}

func TestAWriteTellsObserversCountsAndNotifies(t *testing.T) {
	h := newHarness(t)
	h.listen()
	h.Observe(h) // once is enough
	h.cfg.NotifyKeyspaceEvents |= notify.New
	h.set(h.DB(3), "k", "v", 0)
	h.set(h.DB(3), "k", "longer", 0)
	h.expectHeard("new 3:k", "changed 3:k", "set 3:k", "changed 3:k", "set 3:k")

	h.cfg.NotifyKeyspaceEvents = notify.List
	h.fill("s", object.TypeSet, 5)
	h.expectHeard("changed 0:s")

	h.db.Swap(h.DB(3))
	h.set(h.db, "other", "v", 0)
	h.db.Flush(false)
	h.expectHeard("swap 1 and 1 keys", "changed 0:other", "flush 2 keys")
	if want := 2 + 5 + 1 + 1 + 2; h.Dirty() != want || h.DB(3).Peek([]byte("s")) == nil {
		t.Errorf("dirty is %d, want %d; database 3 has %d keys", h.Dirty(), want, h.DB(3).Len())
	}
}

type leavingObserver struct {
	Observer
	calls int
}

func (o *leavingObserver) KeyChanged(db *DB, _ []byte) {
	o.calls++
	db.ks.Unobserve(o)
}

func TestAnObserverMayLeaveWhileItIsCalled(t *testing.T) {
	h, first, second := newHarness(t), new(leavingObserver), new(leavingObserver)
	h.Observe(first)
	h.Observe(second)
	h.setMany(h.db, "k", 2, 0)
	if first.calls != 1 || second.calls != 1 {
		t.Errorf("they were called %d and %d times", first.calls, second.calls)
	}
}

func TestNoEmptyCollectionOutlivesItsCommand(t *testing.T) {
	h, key := newHarness(t), []byte("k")
	h.fill("k", object.TypeSet, 1)
	h.listen()
	set, _ := h.db.EditSet(key)
	set.Remove([]byte("e0"))
	h.db.Changed(key, notify.Set, "srem")
	h.expectHeard("changed 0:k", "srem 0:k", "del 0:k")

	if list, err := h.db.WriteList(key); err != nil || !list.Exists() {
		t.Fatalf("no list was created: %v", err)
	}
	h.EndCommand()
	h.expectHeard()
	if h.Len() != 0 {
		t.Error("an unused list stays")
	}
}

func TestTheWrongTypeIsRefused(t *testing.T) {
	h := newHarness(t)
	h.set(h.db, "string", "v", 0)
	h.fill("set", object.TypeSet, 1)
	_, read := h.db.ReadList([]byte("string"))
	_, edit := h.db.EditHash([]byte("set"), Names())
	_, write := h.db.WriteZSet([]byte("set"))
	_, lookup := h.db.LookupString([]byte("set"))
	for i, err := range []error{read, edit, write, lookup} {
		if !errors.Is(err, ErrWrongType) {
			t.Errorf("look-up %d: %v", i, err)
		}
	}
}

func TestAnUnannouncedChangePanics(t *testing.T) {
	if !invariants.Enabled {
		t.Skip("only an invariants build checks")
	}
	h := newHarness(t)
	h.fill("k", object.TypeSet, 1)
	set, _ := h.db.EditSet([]byte("k"))
	set.Add([]byte("more"))
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "without a call of Changed") {
			t.Errorf("panic: %s", got)
		}
	}()
	h.EndCommand()
}

func TestSparseTablesShrinkInTheCron(t *testing.T) {
	h := newHarness(t)
	h.setMany(h.db, "k", 1000, 5000)
	for i := 3; i < 1000; i++ {
		h.remove(h.db, "k"+strconv.Itoa(i), false)
	}
	for range 100 {
		h.ResizeTables(time.Millisecond)
	}
	if h.db.dict.Buckets() != 4 || h.db.expires.Buckets() != 4 {
		t.Errorf("3 keys have %d and %d buckets", h.db.dict.Buckets(), h.db.expires.Buckets())
	}
}

func TestReadingAndOverwritingAllocateNothing(t *testing.T) {
	if invariants.Enabled {
		t.Skip("its checks allocate")
	}
	h, key := newHarness(t), []byte("k")
	values := [][]byte{[]byte("12345"), []byte("short"), make([]byte, 100)}
	allocs := testing.AllocsPerRun(100, func() {
		for _, value := range values {
			h.db.SetString(key, h.db.Lookup(key), value, object.Never)
			h.db.Changed(key, notify.String, "set")
			if got, _ := h.db.ReadString(key); got.Len() != len(value) {
				t.Fatalf("read %q", got.Bytes())
			}
			h.EndCommand()
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

type modelValue struct {
	text     string
	expireAt int64
}

// A keyModel does the same to two databases of strings and to two maps.
type keyModel struct {
	*harness
	rng  *rand.Rand
	maps [2]map[string]modelValue
}

func (m *keyModel) pick() (*DB, []byte) {
	return m.DB(m.rng.IntN(2)), []byte(strings.Repeat("k", m.rng.IntN(12)))
}

func (m *keyModel) change(db *DB, key []byte) {
	o, values := db.Lookup(key), m.maps[db.id]
	v := values[string(key)]
	text := strings.Repeat([]string{"7", "x"}[m.rng.IntN(2)], []int{0, 1, 5, 39, 40}[m.rng.IntN(5)])
	when := []int64{object.Never, db.Now() + m.rng.Int64N(50)}[m.rng.IntN(2)]
	switch op := m.rng.IntN(7); {
	case op == 0 || o == nil:
		db.SetString(key, o, []byte(text), when)
		v = modelValue{text, when}
	case op == 1:
		db.SetString(key, o, []byte(text), KeepExpiry)
		v.text = text
	case op == 2:
		db.SetInt(key, o, -5)
		v.text = "-5"
	case op == 3:
		db.WriteString(key, m.store.StringView(o)).Append([]byte(text))
		v.text += text
	case op == 4:
		db.SetExpire(o, when)
		v.expireAt = when
	default:
		m.transfer(db, o, op == 5)
		return
	}
	values[string(key)] = v
}

func (m *keyModel) transfer(db *DB, o *object.Object, keep bool) {
	from := string(o.Key())
	to, key := m.pick()
	if to == db && string(key) == from {
		return
	}
	m.maps[to.id][string(key)] = m.maps[db.id][from]
	if keep {
		db.Copy(o, to, key)
	} else {
		db.Rename(o, to, key)
		delete(m.maps[db.id], from)
	}
	to.Changed(key, notify.Generic, "transfer")
}

func TestKeysAgainstAMap(t *testing.T) {
	m := keyModel{newHarness(t), rand.New(rand.NewPCG(2, 2)), [2]map[string]modelValue{{}, {}}}
	for step := range 20_000 {
		switch db, key := m.pick(); m.rng.IntN(200) {
		case 0:
			db.Flush(step%2 == 0)
			clear(m.maps[db.id])
		case 1:
			m.DB(0).Swap(m.DB(1))
			slices.Reverse(m.maps[:])
		case 2, 3, 4:
			m.ActiveExpireCycle(time.Hour)
			m.ResizeTables(time.Millisecond)
		default:
			m.change(db, key)
			db.Changed(key, notify.Generic, "change")
		}
		m.EndCommand()
		m.clock.Advance(time.Millisecond)
		for id, want := range m.maps {
			maps.DeleteFunc(want, func(_ string, v modelValue) bool { return v.expireAt != object.Never && v.expireAt < m.db.Now() })
			got := map[string]modelValue{}
			for o := range m.DB(id).All() {
				got[string(o.Key())] = modelValue{string(m.store.StringView(o).Bytes()), o.ExpireAt()}
			}
			if err := m.DB(id).audit(); err != nil || !maps.Equal(got, want) {
				t.Fatalf("step %d: %v\n got %v\nwant %v", step, err, got, want)
			}
		}
	}
}

func TestACopyOutlivesItsOriginal(t *testing.T) {
	h := newHarness(t)
	for _, kind := range collectionTypes {
		for _, n := range []int{3, 600} {
			h.fill("original", kind, n)
			o := h.db.Peek([]byte("original"))
			encoding := o.Encoding()
			h.db.Copy(o, h.db, []byte("copy"))
			h.db.Changed([]byte("copy"), notify.Generic, "copy_to")
			h.remove(h.db, "original", false)
			twin := h.db.Peek([]byte("copy"))
			if err := twin.Audit(); err != nil || twin.Type() != kind || twin.Len() != n || twin.Encoding() != encoding {
				t.Errorf("a %v of %d is copied as a %v of %d: %v", kind, n, twin.Type(), twin.Len(), err)
			}
		}
	}
}

func TestASmallHashIsEmbeddedUntilItChanges(t *testing.T) {
	h, key := newHarness(t), []byte("copy")
	h.fill("large", object.TypeHash, 20)
	h.fill("small", object.TypeHash, 3)
	if h.db.Peek([]byte("large")).Embedded() {
		t.Error("a long ziplist is embedded")
	}
	h.db.Copy(h.db.Peek([]byte("small")), h.db, key)
	h.db.SetExpire(h.db.Peek(key), h.db.Now()+1000)
	h.db.Changed(key, notify.Generic, "copy")
	h.EndCommand()

	expect := func(embedded bool, fields int) {
		t.Helper()
		hash, _ := h.db.ReadHash(key)
		value, _ := hash.Get([]byte("e2"))
		o := hash.Object()
		if o.Embedded() != embedded || (h.store.MemoryUsage(o, 1) == h.store.BlockSize(o)) != embedded {
			t.Errorf("embedded is %v, in %d bytes", o.Embedded(), h.store.MemoryUsage(o, 1))
		}
		if o.Encoding() != object.EncodingZiplist || hash.Len() != fields || string(value) != "e2" || o.ExpireAt() != h.db.Now()+1000 {
			t.Errorf("a %v of %d fields with %q, until %d", o.Encoding(), hash.Len(), value, o.ExpireAt())
		}
	}
	expect(true, 3)
	h.fill("copy", object.TypeHash, 4)
	expect(false, 4)
}
