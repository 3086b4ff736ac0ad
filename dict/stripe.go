package dict

// A stripe is the keys whose hashes are equal modulo n, a power of two. In a table of
// n buckets a stripe is one bucket. When the table doubles it is two:
//
//	4 buckets   | 0 | 1 | 2 | 3 |
//	8 buckets   | 0 | 1 | 2 | 3 | 0 | 1 | 2 | 3 |      the stripe of each bucket, for n = 4
//
// So a walk over the stripes sees each entry exactly once, even if the dict is rehashed
// between two steps. Scan promises only at least once.

// Stripes returns the n for which a stripe is one bucket of the smaller table now.
func (d *Dict) Stripes() (n int) {
	n = max(len(d.ht[0].buckets), 1)
	if d.IsRehashing() {
		n = min(n, len(d.ht[1].buckets))
	}
	return n
}

// StripeOf returns which of n stripes a key belongs to.
func StripeOf(key []byte, n int) int { return int(hashOf(key) & uint64(n-1)) }

// VisitStripe visits the entries of one of n stripes. Visit must not add or delete.
func (d *Dict) VisitStripe(stripe, n int, visit func(*Entry)) {
	for i := range d.ht {
		t := &d.ht[i]
		shared := len(t.buckets) < n // the table has shrunk, so a bucket holds several stripes
		for index := stripe & (len(t.buckets) - 1); index < len(t.buckets); index += n {
			d.prefetchAhead(t, index)
			for e := t.buckets[index]; e != nil; e = *d.next(e) {
				if !shared || StripeOf(e.Key(), n) == stripe {
					visit(e)
				}
			}
		}
	}
}
