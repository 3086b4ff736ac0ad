package object

import (
	"slices"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/skiplist"
)

// Insert adds a copy of member, which must not be in the sorted set yet.
func (z ZSet) Insert(member []byte, score float64) {
	if z.isZiplist() {
		if z.staysZiplist(z.Len()+1, len(member), len(member)) {
			z.zzl().insert(member, score)
			return
		}
		z.convert(z.Len() + 1)
	}
	z.obj.zset().insert(&z.store.Env, member, score)
}

// Update changes the score of member, which must be in the sorted set, and must
// not be lent by it.
func (z ZSet) Update(member []byte, score float64) {
	at, _ := z.Find(member)
	z.UpdateAt(at, member, score)
}

// UpdateAt is Update for a member that has just been found.
func (z ZSet) UpdateAt(at Place, member []byte, score float64) {
	if z.isZiplist() {
		z.zzl().update(at.pos, member, score)
	} else {
		z.obj.zset().zsl.UpdateScore(at.node, score)
	}
}

// Reserve prepares an empty sorted set for size members.
func (z ZSet) Reserve(size int) {
	if !z.staysZiplist(size, 0, 0) {
		z.convert(size)
	}
}

// Fill gives an empty sorted set its members, which are distinct and in order.
// That spares it all searching and any conversion on the way.
func (z ZSet) Fill(members []Scored) {
	longest, total := 0, 0
	for _, m := range members {
		longest, total = max(longest, len(m.Member)), total+len(m.Member)
	}
	if z.staysZiplist(len(members), longest, total) {
		for _, m := range members {
			z.zzl().push(m.Member, m.Score)
		}
		return
	}
	z.convert(len(members))
	for _, m := range slices.Backward(members) {
		z.obj.zset().insert(&z.store.Env, m.Member, m.Score)
	}
}

// Remove removes member, and reports whether it was there.
func (z ZSet) Remove(member []byte) bool {
	if z.isZiplist() {
		return z.zzl().remove(member)
	}
	env, zs := &z.store.Env, z.obj.zset()
	e := zs.dict.Delete(env, member)
	if e == nil {
		return false
	}
	zs.zsl.Delete(env.Heap, skiplist.NodeOf(e))
	zs.dict.ShrinkIfNeeded(env)
	return true
}

// RemoveRange removes the members in r.
func (z ZSet) RemoveRange(r Ranks) {
	if r.Len() == 0 {
		return
	}
	if z.isZiplist() {
		z.zzl().removeRange(r)
		return
	}
	env, zs := &z.store.Env, z.obj.zset()
	zs.zsl.DeleteRange(env.Heap, r.Start, r.End, func(n *skiplist.Node) { zs.dict.Delete(env, n.Member()) })
	zs.dict.ShrinkIfNeeded(env)
}

// staysZiplist reports whether the ziplist may grow to size members, by new ones
// that have so many bytes at most and in total.
func (z ZSet) staysZiplist(size, longest, total int) bool {
	limits := z.store.Limits
	return size <= limits.ZSetZiplistEntries && longest <= limits.ZSetZiplistValue &&
		z.obj.ziplist().Fits(total+size*maxScoreText)
}

// convert turns the ziplist into a skiplist with room for size members.
func (z ZSet) convert(size int) {
	env, zs := &z.store.Env, newZSet(z.store.Heap)
	zs.dict.Reserve(env, size)
	// From the back, so that each node goes to the front and needs no search.
	for member, score := range z.Range(Ranks{0, z.Len()}, true) {
		zs.insert(env, member, score)
	}
	z.obj.ziplist().Free(env.Heap)
	z.obj.setZSet(zs)
	z.store.Converted(z.obj, EncodingZiplist)
}

func (z *zset) insert(env *dict.Env, member []byte, score float64) {
	z.dict.Add(env, z.zsl.Insert(env.Heap, score, member).Entry())
}
