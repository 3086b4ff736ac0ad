package dict

import "math/rand/v2"

const (
	// Random is exactly fair among chains up to this long. At load factor 1,
	// one chain in 270 is longer.
	fairChain = 4

	// Sample gives up after this many buckets for each entry that it wants.
	sampleVisits = 10
)

// Random returns a random entry, or nil if the dict is empty (dictGetRandomKey).
// Each entry is about as likely as any other.
//
// Picking a bucket and then one of its entries would favour short chains. So it
// picks a bucket and a depth, as if all chains were equally long, and tries
// again when there is nothing at that depth.
func (d *Dict) Random(env *Env, rng *rand.Rand) *Entry {
	if d.Len() == 0 {
		return nil
	}
	for {
		// Each try also moves the rehash forward. Otherwise a nearly empty table that is
		// shrinking would need many tries on every call.
		d.rehashStep(env)
		buckets := d.occupiedBuckets()
		chain := d.occupiedBucket(rng.IntN(buckets))
		if chain == nil {
			continue
		}
		length := 0
		for e := chain; e != nil; e = *d.next(e) {
			length++
		}
		load := d.Len() / buckets
		if depth := rng.IntN(max(length, fairChain+2*load)); depth < length {
			for range depth {
				chain = *d.next(chain)
			}
			return chain
		}
	}
}

// Sample fills sample with distinct entries from consecutive buckets at a
// random place, and returns the part that it filled, which may be empty if the
// table is sparse. It is much cheaper than as many calls of Random.
func (d *Dict) Sample(env *Env, rng *rand.Rand, sample []*Entry) []*Entry {
	if d.Len() == 0 {
		return sample[:0]
	}
	d.rehashStep(env)
	buckets := d.occupiedBuckets()
	start, n := rng.IntN(buckets), 0
	for i := 0; i < min(buckets, len(sample)*sampleVisits) && n < len(sample); i++ {
		for e := d.occupiedBucket((start + i) % buckets); e != nil && n < len(sample); e = *d.next(e) {
			sample[n] = e
			n++
		}
	}
	return sample[:n]
}

// occupiedBuckets counts the buckets of both tables, except those that the rehash
// has already emptied.
func (d *Dict) occupiedBuckets() int { return d.Buckets() - max(d.rehashidx, 0) }

func (d *Dict) occupiedBucket(index int) *Entry {
	index += max(d.rehashidx, 0)
	if size := len(d.ht[0].buckets); index >= size {
		return d.ht[1].buckets[index-size]
	}
	return d.ht[0].buckets[index]
}
