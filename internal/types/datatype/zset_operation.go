package datatype

import (
	"cmp"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// This file computes the unions, intersections and differences that
// zset_algebra.go parses and replies.

// An operand is a sorted set, or a set whose members all count as having the
// score 1. The view of the other type is empty. For a missing key both are empty.
type operand struct {
	zset   object.ZSetView
	set    object.SetView
	weight float64

	ignoresScores bool // the members of the sorted set count as 1 too
}

func newOperand(store *object.Store, o *object.Object) (operand, error) {
	switch {
	case o == nil || o.Type() == object.TypeZSet:
		return operand{zset: store.ZSetView(o), weight: 1}, nil
	case o.Type() == object.TypeSet:
		return operand{set: store.SetView(o), weight: 1}, nil
	default:
		return operand{}, keyspace.ErrWrongType
	}
}

func (o operand) len() int { return o.zset.Len() + o.set.Len() }

func compareOperands(a, b operand) int { return cmp.Compare(a.len(), b.len()) }

// score returns the weighted score of member, which is NaN for 0 times infinity.
func (o operand) score(member []byte) (score float64, ok bool) {
	if o.set.Exists() {
		return o.weight, o.set.Has(member)
	}
	score, ok = o.zset.Score(member)
	return o.weigh(score), ok
}

func (o operand) weigh(score float64) float64 {
	if o.ignoresScores {
		return o.weight
	}
	return score * o.weight
}

// all yields the members with their weighted scores, and 0 in place of NaN.
func (o operand) all(yield func([]byte, float64) bool) {
	for member := range o.set.All() {
		if !yield(member, o.weight) {
			return
		}
	}
	for member, score := range o.zset.All() {
		if !yield(member, zeroIfNaN(o.weigh(score))) {
			return
		}
	}
}

func zeroIfNaN(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

// The functions of AGGREGATE. Unlike Go's min and max, they return a if b is NaN,
// or if a and b are zeros of different signs.

func sumScores(a, b float64) float64 { return zeroIfNaN(a + b) }

func lowerScore(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

func higherScore(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

// A zsetOperation returns its result in any order. The members point into the
// operands, and are not copies.
type zsetOperation func(*algebraQuery) []object.Scored

// sorted sorts once at the end, which is much cheaper than keeping a skiplist in
// order while scores still change.
func (operate zsetOperation) sorted(q *algebraQuery) []object.Scored {
	result := operate(q)
	slices.SortFunc(result, object.Scored.Compare)
	return result
}

// smallestFirst orders the operands as Redis does. The order matters to clients,
// because a sum of floats depends on the order of its terms.
func (q *algebraQuery) smallestFirst() { slices.SortStableFunc(q.operands, compareOperands) }

func uniteZSets(q *algebraQuery) []object.Scored {
	q.smallestFirst()
	union := q.tally(q.operands)
	defer union.Free()
	return union.Members()
}

func intersectZSets(q *algebraQuery) (result []object.Scored) {
	for member, score := range q.common {
		result = append(result, object.Scored{Member: member, Score: score})
	}
	return result
}

// common yields the members of the smallest operand that all others have too.
func (q *algebraQuery) common(yield func([]byte, float64) bool) {
	q.smallestFirst()
members:
	for member, total := range q.operands[0].all {
		for _, other := range q.operands[1:] {
			score, ok := other.score(member)
			if !ok {
				continue members
			}
			total = q.aggregate(total, score)
		}
		if !yield(member, total) {
			return
		}
	}
}

// subtractZSets uses the cheaper of two algorithms. It looks up each member of
// the first operand either in all the others, or in their union.
func subtractZSets(q *algebraQuery) (result []object.Scored) {
	first, others := q.operands[0], q.operands[1:]
	excluded := func(member []byte) bool {
		return slices.ContainsFunc(others, func(o operand) bool {
			_, ok := o.score(member)
			return ok
		})
	}
	lookupWork, unionWork := 0, first.len()
	for _, o := range others {
		lookupWork += first.len()
		unionWork += o.len()
	}
	// Look-ups count half: they are cheaper than additions, and stop at the first
	// operand that has the member.
	if lookupWork/2 > unionWork {
		union := q.tally(others)
		defer union.Free()
		excluded = union.Has
	}
	for member, score := range first.all {
		if !excluded(member) {
			result = append(result, object.Scored{Member: member, Score: score})
		}
	}
	return result
}

// tally returns the union of one or more operands, which the caller frees.
func (q *algebraQuery) tally(operands []operand) *object.Tally {
	union := q.store.NewTally(slices.MaxFunc(operands, compareOperands).len())
	for _, o := range operands {
		for member, score := range o.all {
			union.Add(member, score, q.aggregate)
		}
	}
	return union
}
