package slot

import (
	"slices"
	"strconv"
)

// A Range is the slots from First to Last, both included.
type Range struct{ First, Last int }

func (r Range) String() string {
	if r.First == r.Last {
		return strconv.Itoa(r.First)
	}
	return strconv.Itoa(r.First) + "-" + strconv.Itoa(r.Last)
}

// A Set is a set of slots, kept as ranges in ascending order that do not touch. A
// Set is never changed, so it may be shared. The book keeps a bitmap of 2 KB for
// each node instead, although most nodes have one range or none.
type Set []Range

// Only returns the set of one slot.
func Only(slot int) Set { return Set{{slot, slot}} }

// Len returns the number of slots.
func (s Set) Len() (n int) {
	for _, r := range s {
		n += r.Last - r.First + 1
	}
	return n
}

// Has reports whether a slot is in the set.
func (s Set) Has(slot int) bool {
	i, _ := slices.BinarySearchFunc(s, slot, func(r Range, slot int) int { return r.Last - slot })
	return i < len(s) && s[i].First <= slot
}

// All yields the slots in rising order.
func (s Set) All(yield func(int) bool) {
	for _, r := range s {
		for slot := r.First; slot <= r.Last; slot++ {
			if !yield(slot) {
				return
			}
		}
	}
}

// Where returns the slots that pass a test.
func (s Set) Where(passes func(slot int) bool) (subset Set) {
	for slot := range s.All {
		if passes(slot) {
			subset = subset.extend(slot, slot)
		}
	}
	return subset
}

// Without returns the slots that are not in another set.
func (s Set) Without(other Set) (rest Set) {
	for _, r := range s {
		for len(other) > 0 && other[0].Last < r.First {
			other = other[1:]
		}
		for _, hole := range other {
			if hole.First > r.Last {
				break
			}
			rest = rest.extend(r.First, hole.First-1)
			r.First = hole.Last + 1
		}
		rest = rest.extend(r.First, r.Last)
	}
	return rest
}

// With returns the slots of both sets.
func (s Set) With(other Set) Set { return Every().Without(Every().Without(s).Without(other)) }

// Every returns the set of all slots.
func Every() Set { return Set{{0, Count - 1}} }

// extend appends the slots first to last to a set that is being built. They must
// be higher than all its slots. An empty range is ignored.
func (s Set) extend(first, last int) Set {
	switch n := len(s); {
	case first > last:
		return s
	case n > 0 && s[n-1].Last+1 == first:
		s[n-1].Last = last
		return s
	default:
		return append(s, Range{first, last})
	}
}

// A Bitmap is a set as the bus carries it, with slot 0 in the lowest bit.
type Bitmap [Count / 8]byte

// Has reports whether a slot is in the bitmap.
func (b *Bitmap) Has(slot int) bool { return b[uint(slot)%Count/8]>>(uint(slot)%8)&1 != 0 }

// Add puts the slots of a range in the bitmap.
func (b *Bitmap) Add(r Range) {
	for slot := r.First; slot <= r.Last; slot++ {
		if slot%8 == 0 && slot+7 <= r.Last {
			b[slot/8] = 0xff
			slot += 7
		} else {
			b[slot/8] |= 1 << (slot % 8)
		}
	}
}

// Bitmap converts the set to a bitmap.
func (s Set) Bitmap() (b Bitmap) {
	for _, r := range s {
		b.Add(r)
	}
	return b
}

// Set converts the bitmap to a set.
func (b *Bitmap) Set() (s Set) {
	for i, bits := range b {
		if bits == 0xff {
			s = s.extend(8*i, 8*i+7)
			continue
		}
		for slot := 8 * i; bits != 0; slot, bits = slot+1, bits>>1 {
			if bits&1 != 0 {
				s = s.extend(slot, slot)
			}
		}
	}
	return s
}
