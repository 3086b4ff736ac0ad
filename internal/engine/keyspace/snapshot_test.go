package keyspace

import (
	"fmt"
	"hash/crc32"
	"hash/maphash"
	"maps"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A picture is what is compared of each key.
type picture map[dbKey]likeness

type likeness struct {
	kind     object.Type
	expireAt int64
	content  uint64
}

// A camera is a Recorder. It reads a large value as late as a real one does, so
// that any change to it in between shows.
type camera struct {
	h    *harness
	seed maphash.Seed
	got  picture
}

// A sketch is a likeness in the making, and the LargeRecord of a camera.
type sketch struct {
	likeness
	camera *camera
	key    dbKey
}

func (c *camera) begin(db int, o *object.Object) *sketch {
	return &sketch{likeness{kind: o.Type(), expireAt: o.ExpireAt()}, c, dbKey{db, string(o.Key())}}
}

func (s *sketch) Early(item object.Item) {
	switch seed := s.camera.seed; s.kind {
	case object.TypeString:
		s.content = uint64(crc32.Update(uint32(s.content), crc32.IEEETable, item.Value))
	case object.TypeList: // the order counts
		s.content = 31*s.content + maphash.Bytes(seed, item.Member)
	default:
		s.content += maphash.Bytes(seed, item.Member) * (maphash.Bytes(seed, item.Value) + uint64(item.Score) | 1)
	}
}

func (s *sketch) Continue(image *object.Image) (done bool) {
	steps := 200
	if s.kind == object.TypeString {
		steps = 2
	}
	for range steps {
		if !image.Next(s.Early) {
			s.camera.keep(s.key, s.likeness)
			return true
		}
	}
	return false
}

func (*sketch) Abandon() {}

func (c *camera) likenessOf(o *object.Object) likeness {
	s := c.begin(0, o)
	if o.Type() == object.TypeString {
		s.Early(object.Item{Value: c.h.store.StringView(o).Bytes()})
	}
	for item := range c.h.store.Items(o) {
		s.Early(item)
	}
	return s.likeness
}

func (c *camera) keep(key dbKey, l likeness) {
	if _, twice := c.got[key]; twice {
		c.h.t.Errorf("%v is recorded twice", key)
	}
	c.got[key] = l
}

func (c *camera) Record(db int, o *object.Object) {
	c.keep(dbKey{db, string(o.Key())}, c.likenessOf(o))
}

func (c *camera) BeginLarge(db int, o *object.Object) LargeRecord { return c.begin(db, o) }

// An exposure is a snapshot and the picture that it must give.
type exposure struct {
	*Snapshot
	camera *camera
	want   picture
}

func (h *harness) expose() *exposure {
	e := &exposure{camera: &camera{h: h, seed: maphash.MakeSeed(), got: picture{}}, want: picture{}}
	for _, db := range h.dbs {
		for o := range db.All() {
			e.want[dbKey{db.id, string(o.Key())}] = e.camera.likenessOf(o)
		}
	}
	e.Snapshot = h.BeginSnapshot(e.camera)
	return e
}

func (e *exposure) develop() {
	t := e.camera.h.t
	t.Helper()
	for steps := 0; e.Step(); steps++ {
		if steps > 1e5 {
			t.Fatalf("the walk does not end; %d keys remain", e.Remaining())
		}
	}
	if !maps.Equal(e.camera.got, e.want) || e.Remaining() != 0 {
		t.Fatalf("%d keys remain, and the snapshot has\n%v\nwant\n%v", e.Remaining(), e.camera.got, e.want)
	}
}

// largeValues returns one of each type, which are in no database.
func (h *harness) largeValues() []*object.Object {
	values := []*object.Object{h.store.NewRawString(nil, make([]byte, 130<<10), object.Never)}
	for _, t := range collectionTypes {
		o := h.store.NewCollection(t, nil, object.Never)
		for i := range 1030 {
			h.store.Add(o, object.Item{Member: fmt.Append(nil, "e", i), Score: float64(i)})
		}
		values = append(values, o)
	}
	h.t.Cleanup(func() {
		for _, o := range values {
			h.store.Free(o)
		}
	})
	return values
}

func (h *harness) putCopy(db *DB, key []byte, o *object.Object) {
	db.Put(h.store.Clone(o, key, object.Never))
	db.Changed(key, notify.Generic, "put")
}

// alter changes a value of any type in place.
func (h *harness) alter(db *DB, key, element []byte) {
	switch t := db.Lookup(key).Type(); t {
	case object.TypeString:
		old, _ := db.LookupString(key)
		s := db.WriteString(key, old)
		s.Append(element)
		s.Change(0, 1)[0]++
		s.Change(s.Len()/2, 1)[0]++
	default:
		o, _ := db.edit(key, t)
		h.store.Add(o, object.Item{Member: element})
	}
	db.Changed(key, notify.Generic, "alter")
}

// A vandal makes changes of every kind.
type vandal struct {
	*harness
	r     *rand.Rand
	large []*object.Object
}

func (v *vandal) anyDB() *DB { return v.DB(v.r.IntN(3)) }

// anyKey favours the few names that large values have.
func (v *vandal) anyKey() []byte { return fmt.Append(nil, "k", v.r.IntN(2+v.r.IntN(2)*10)) }

func (v *vandal) change() {
	db, key := v.anyDB(), v.anyKey()
	switch op := v.r.IntN(100); {
	case op < 2:
		db.Flush(op == 0)
	case op < 3 && v.r.IntN(4) == 0:
		v.FlushAll(v.r.IntN(2) == 0)
	case op < 7:
		db.Swap(v.anyDB())
	case op < 11:
		v.clock.Advance(time.Duration(v.r.IntN(20)) * time.Millisecond)
		v.ActiveExpireCycle(0)
	case op < 15:
		v.ResizeTables(time.Millisecond)
		v.FreeGarbage(0)
	case op < 16:
		v.setMany(db, "many", v.r.IntN(150), int64(v.r.IntN(2)*10))
	case op < 17:
		for i := range 150 {
			v.remove(db, "many"+strconv.Itoa(i), false)
		}
	case op < 19:
		v.putCopy(db, fmt.Append(nil, "k", v.r.IntN(2)), v.large[v.r.IntN(len(v.large))])
	case op < 29:
		v.set(db, string(key), strconv.Itoa(v.r.IntN(1000))+"x", int64(v.r.IntN(2)*v.r.IntN(40)))
	default:
		v.changeKey(db, key)
	}
	v.EndCommand()
}

func (v *vandal) changeKey(db *DB, key []byte) {
	element, to, other := fmt.Append(nil, v.r.Int()), v.anyDB(), v.anyKey()
	o := db.Lookup(key)
	switch op := v.r.IntN(12); {
	case o == nil:
		o, _ = db.write(key, collectionTypes[op%len(collectionTypes)])
		v.store.Add(o, object.Item{Member: element})
	case op < 3:
		v.alter(db, key, element)
	case op < 4:
		db.SetInt(key, o, v.r.Int64())
	case op < 5:
		db.Delete(key, v.r.IntN(2) == 0)
	case op < 7:
		db.SetExpire(o, [...]int64{object.Never, db.Now() + v.r.Int64N(40)}[op%2])
	case op < 9 && (to != db || string(other) != string(key)):
		if op == 7 {
			db.Rename(o, to, other)
		} else {
			db.Copy(o, to, other)
		}
		to.Changed(other, notify.Generic, "transfer")
	case o.Type() == object.TypeSet:
		v.store.SetView(o).Has(element) // which would rehash it
	default:
		v.Reclaim()
	}
	db.Changed(key, notify.Generic, "change")
}

func TestASnapshotIsOneInstant(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			cfg := config.Default()
			cfg.Cluster.Enabled = seed == 3 // whose slots the audit checks too
			h := newHarnessWith(t, cfg)
			h.cfg.LazyFreeServerDel, h.cfg.LazyFreeExpire = seed&1 != 0, seed&2 != 0
			v := vandal{h, rand.New(rand.NewPCG(seed, 10)), h.largeValues()}
			for range 250 {
				v.runSchedule()
			}
		})
	}
}

func (v *vandal) runSchedule() {
	e, pace := v.expose(), 1+v.r.IntN(4)
	defer e.Cancel() // for Close, if the test fails
	for more := true; more && v.r.IntN(40) > 0; {
		if v.r.IntN(pace+1) == 0 {
			more = e.Step()
		} else {
			v.change()
		}
	}
	if v.r.IntN(5) > 0 {
		e.develop()
		return
	}
	// The next one starts on what is left of this one's walk.
	e.Cancel()
	for range v.r.IntN(5) {
		e.Step()
		v.change()
	}
}

func TestALargeValueMayChangeAtAnyStageOfItsRecording(t *testing.T) {
	h, key := newHarness(t), []byte("large")
	changes := map[string]func(){
		"alter":     func() { h.alter(h.db, key, []byte("new")) },
		"delete":    func() { h.remove(h.db, "large", false) },
		"unlink":    func() { h.remove(h.db, "large", true) },
		"overwrite": func() { h.set(h.db, "large", "v", 0) },
		"flush":     func() { h.db.Flush(false) },
		"rename": func() {
			h.db.Rename(h.db.Lookup(key), h.DB(1), key)
			h.db.Changed(key, notify.Generic, "move_from")
			h.alter(h.DB(1), key, []byte("new"))
		},
		"expire": func() {
			h.db.SetExpire(h.db.Lookup(key), 1)
			h.db.Lookup(key)
		},
	}
	for _, value := range h.largeValues() {
		for name, change := range changes {
			// Unmarked, queued, begun, half recorded; and those again, cancelled after.
			for stage := range 8 {
				h.putCopy(h.db, key, value)
				e := h.expose()
				for range stage % 4 {
					e.Step()
				}
				change()
				h.EndCommand()
				h.FreeAllGarbage()
				if _, has := e.camera.got[dbKey{0, "large"}]; has {
					t.Errorf("%s of a %v at stage %d: it was recorded at once", name, value.Type(), stage)
				}
				if stage < 4 {
					e.develop()
				} else {
					e.Cancel()
				}
				h.FlushAll(false)
			}
		}
	}
}

func TestWhatOnlyTheSnapshotHoldsIsCountedAndGoesFirst(t *testing.T) {
	h := newHarness(t)
	values := h.largeValues()
	h.setMany(h.db, "k", 1000, 0)
	h.setMany(h.DB(14), "flushed", 300, 0)
	last := h.DB(15)
	h.putCopy(last, []byte("changed"), values[1])
	h.putCopy(last, []byte("removed"), values[2])
	e, size := h.expose(), h.store.MemoryUsage(last.Peek([]byte("removed")), 1<<30)
	h.alter(last, []byte("changed"), []byte("new"))
	h.DB(14).Flush(false)
	h.remove(last, "removed", false)
	h.EndCommand()
	if bytes, keys := h.HeldBySnapshot(); bytes < size || bytes > size+1000 || keys != 300 {
		t.Errorf("it holds %d bytes and %d flushed keys, want %d and 300", bytes, keys, size)
	}
	for _, recorded := range []struct {
		key   dbKey
		count int
	}{{dbKey{15, "removed"}, 1}, {dbKey{15, "changed"}, 302}} {
		for has := false; !has && e.Step(); {
			_, has = e.camera.got[recorded.key]
		}
		if len(e.camera.got) != recorded.count {
			t.Errorf("%v came as number %d, want %d", recorded.key, len(e.camera.got), recorded.count)
		}
	}
	if bytes, keys := h.HeldBySnapshot(); bytes != 0 || keys != 0 {
		t.Errorf("it still holds %d bytes and %d flushed keys", bytes, keys)
	}
	e.develop()
}

func TestASnapshotDoesNotFinishTheWalkOfACancelledOne(t *testing.T) {
	h := newHarness(t)
	h.setMany(h.db, "k", 5000, 0)
	var e *exposure
	for i := range object.Epochs - 1 {
		if !h.CanSnapshot() {
			t.Fatalf("no snapshot can follow %d cancelled ones", i)
		}
		marked := 0
		h.store.Heap.Probe = func(probe.Event) { marked++ }
		e = h.expose()
		h.store.Heap.Probe = nil
		if marked > 0 || e.Remaining() != 5000 {
			t.Errorf("snapshot %d marked %d keys at its start, and %d remain", i, marked, e.Remaining())
		}
		e.Step()
		e.Cancel()
	}
	if h.CanSnapshot() {
		t.Fatal("there is an epoch too many")
	}
	for more := true; more; {
		more = e.Step()
	}
	if !h.CanSnapshot() || h.Snapshotting() {
		t.Fatal("the end of a cancelled walk frees no epoch")
	}
	h.expose().develop()
}

func TestTheWalkEndsThoughTheTableKeepsGrowing(t *testing.T) {
	h := newHarness(t)
	h.setMany(h.db, "old", 500, 0)
	e := h.expose()
	buckets := h.db.dict.Buckets()
	h.setMany(h.db, "new", 2000, 0)
	for round := 0; e.Step(); round++ {
		h.setMany(h.db, fmt.Sprint(round, ":"), 20, 0)
	}
	e.develop()
	if h.db.dict.Buckets() <= buckets || h.store.Saving {
		t.Errorf("%d buckets became %d; saving: %v", buckets, h.db.dict.Buckets(), h.store.Saving)
	}
}
