package object

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// A skiplistZSet is a sorted set of any size. The slot points to a zset.
type skiplistZSet struct{ o *Object }

var _ zsetEncoding = skiplistZSet{}

// zset is the book's zset: a skiplist for order, and a dict for look-up by member. The
// dict's entries are the skiplist's nodes.
type zset struct {
	dict *dict.Dict
	zsl  *skiplist.List
}

func (s *Store) emptyZSet() *zset {
	z := zmalloc.New[zset](s.Heap)
	z.dict, z.zsl = dict.New(s.Heap), skiplist.New(s.Heap)
	return z
}

// newZSet returns a zset of a sorted set's members, with room for size of them.
func (s *Store) newZSet(from *Object, size int) *zset {
	z := s.emptyZSet()
	z.dict.Reserve(&s.Env, size)
	for item := range s.Items(from) {
		z.insert(&s.Env, item.Member, item.Score)
	}
	return z
}

func (z *zset) insert(env *dict.Env, member []byte, score float64) {
	z.dict.Add(env, z.zsl.Insert(env.Heap, score, member).Entry())
}

func (skiplistZSet) traits() traits {
	return traits{typ: TypeZSet, encoding: EncodingSkiplist, pointer: true}
}

func (v skiplistZSet) both() *zset                     { return *slot[*zset](v.o) }
func (v skiplistZSet) dict() *dict.Dict                { return v.both().dict }
func (v skiplistZSet) zsl() *skiplist.List             { return v.both().zsl }
func (v skiplistZSet) len() int                        { return v.zsl().Len() }
func (v skiplistZSet) blocks() int                     { return v.len() }
func (skiplistZSet) compact(*zmalloc.Heap)             {}
func (skiplistZSet) holds(*Limits, int, int, int) bool { return true }

func (v skiplistZSet) find(s *Store, member []byte) (at Place, ok bool) {
	e := v.dict().Find(&s.Env, member)
	if e == nil {
		return Place{}, false
	}
	node := skiplist.NodeOf(e)
	return Place{Score: node.Score(), node: node}, true
}

func (v skiplistZSet) rank(s *Store, member []byte) (rank int, ok bool) {
	at, ok := v.find(s, member)
	if !ok {
		return 0, false
	}
	return v.zsl().Rank(at.node), true
}

func (v skiplistZSet) ranksByScore(_ *Store, r ScoreRange) Ranks {
	start, end := v.zsl().RanksByScore(r)
	return Ranks{start, end}
}

func (v skiplistZSet) ranksByLex(_ *Store, r LexRange) Ranks {
	start, end := v.zsl().RanksByLex(r)
	return Ranks{start, end}
}

func (v skiplistZSet) walk(r Ranks, reverse bool, yield func([]byte, float64) bool) {
	first := r.Start
	if reverse {
		first = r.End - 1
	}
	n := v.zsl().ByRank(first)
	for left := r.Len(); left > 0 && yield(n.Member(), n.Score()); left-- {
		if reverse {
			n = n.Prev()
		} else {
			n = n.Next()
		}
	}
}

func (v skiplistZSet) scan(s *Store, cursor uint64, visit func(member, score []byte)) uint64 {
	return v.dict().Scan(cursor, func(e *dict.Entry) { visit(e.Key(), s.dtoa(skiplist.NodeOf(e).Score())) })
}

func (v skiplistZSet) random(s *Store) (member []byte, score float64) {
	n := skiplist.NodeOf(v.dict().Random(&s.Env, s.Rand))
	return n.Member(), n.Score()
}

// changing comes before a member is added, removed or given another score.
func (v skiplistZSet) changing(s *Store, member []byte) {
	if im := imageOf[*skiplistImage](s, v.o); im != nil {
		im.changing(member)
	}
}

func (v skiplistZSet) insert(s *Store, member []byte, score float64) {
	v.changing(s, member)
	v.both().insert(&s.Env, member, score)
}

func (v skiplistZSet) fill(s *Store, members []Scored) {
	// From the back, so that each node goes to the front and needs no search.
	for _, m := range slices.Backward(members) {
		v.insert(s, m.Member, m.Score)
	}
}

func (v skiplistZSet) update(s *Store, at Place, member []byte, score float64) {
	v.changing(s, member)
	v.zsl().UpdateScore(at.node, score)
}

func (v skiplistZSet) remove(s *Store, member []byte) bool {
	v.changing(s, member)
	return v.both().remove(&s.Env, member)
}

func (z *zset) remove(env *dict.Env, member []byte) bool {
	e := z.dict.Delete(env, member)
	if e == nil {
		return false
	}
	z.zsl.Delete(env.Heap, skiplist.NodeOf(e))
	z.dict.ShrinkIfNeeded(env)
	return true
}

func (v skiplistZSet) removeRange(s *Store, r Ranks) {
	if im := imageOf[*skiplistImage](s, v.o); im != nil {
		// From the highest down, as the image reads, so that it steps out of the range.
		v.walk(r, true, func(member []byte, _ float64) bool {
			im.changing(member)
			return true
		})
	}
	v.zsl().DeleteRange(s.Heap, r.Start, r.End, func(n *skiplist.Node) { v.dict().Delete(&s.Env, n.Member()) })
	v.dict().ShrinkIfNeeded(&s.Env)
}

func (v skiplistZSet) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindSkiplistZSet, s.newZSet(v.o, v.len()))
}

func (v skiplistZSet) dispose(h *zmalloc.Heap, _, n int) (next int, done bool) {
	return 0, v.both().dispose(h, n)
}

func (z *zset) dispose(h *zmalloc.Heap, n int) (done bool) {
	if n < z.zsl.Len() {
		// The dict is not told: nothing will look into it again.
		z.zsl.DeleteRange(h, 0, n, func(*skiplist.Node) {})
		return false
	}
	z.zsl.Free(h)
	z.dict.Free(h)
	zmalloc.Delete(h, z)
	return true
}

func (v skiplistZSet) memoryUsage(h *zmalloc.Heap, samples int) int {
	return v.both().memoryUsage(h, samples)
}

func (z *zset) memoryUsage(h *zmalloc.Heap, samples int) int {
	nodes := sampler{limit: samples}
	for n := z.zsl.First(); n != nil && nodes.add(n.MemoryUsage(h)); {
		n = n.Next()
	}
	return h.SizeOf(unsafe.Pointer(z)) + z.dict.MemoryUsage(h) + z.zsl.MemoryUsage(h) + nodes.total(z.zsl.Len())
}

func (v skiplistZSet) view(_ *Store, key *view.Key, page view.Page) {
	key.Skiplist, key.Estimated = view.SkiplistOf(v.zsl(), page), v.len() > viewSamples
	key.Dict = view.DictOf(v.dict(), page, func(e *dict.Entry) view.Entry {
		score := view.Item([]byte(view.Score(skiplist.NodeOf(e))))
		return view.Entry{Key: view.Item(e.Key()), Value: &score}
	})
}

func (v skiplistZSet) audit() error { return v.both().audit() }

func (z *zset) audit() error {
	if z.dict.Len() != z.zsl.Len() {
		return fmt.Errorf("object: %d members in the dict, %d in the skiplist", z.dict.Len(), z.zsl.Len())
	}
	for n := z.zsl.First(); n != nil; n = n.Next() {
		if z.dict.Peek(n.Member()) != n.Entry() {
			return fmt.Errorf("object: the dict does not lead to the node of %q", n.Member())
		}
	}
	return errors.Join(z.dict.Audit(), z.zsl.Audit())
}

func (v skiplistZSet) freeze(im *Image) imageReader {
	return &skiplistImage{stripes: newStripes(im, v.dict()), node: v.zsl().Last(), left: v.len()}
}

// A skiplistImage reads a sorted set from the highest member down, as Items does, and
// passes over the members of the stripes that were handed over early. No member of any
// other stripe has moved, so such a member has been read if it sorts above node.
type skiplistImage struct {
	stripes
	node *skiplist.Node // the next to read
	left int            // how many old members have yet to be handed over
}

func scoredItem(n *skiplist.Node) Item { return Item{Member: n.Member(), Score: n.Score()} }

func (im *skiplistImage) changing(member []byte) {
	if im.left == 0 {
		return
	}
	next := Scored{im.node.Member(), im.node.Score()}
	im.take(dict.StripeOf(member, im.count), func(e *dict.Entry) {
		if n := skiplist.NodeOf(e); (Scored{n.Member(), n.Score()}).Compare(next) <= 0 {
			im.early(scoredItem(n))
			im.left--
		}
	})
	if string(member) == string(next.Member) {
		im.node = im.node.Prev()
	}
}

func (im *skiplistImage) next(visit func(Item)) (more bool) {
	if im.left == 0 {
		return false
	}
	n := im.node
	im.node = n.Prev()
	if im.taken == nil || !im.isTaken(dict.StripeOf(n.Member(), im.count)) {
		visit(scoredItem(n))
		im.left--
	}
	return im.left > 0
}
