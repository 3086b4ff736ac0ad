package dict

import "testing"

func TestChainLengthsCountEveryBucketAndEntry(t *testing.T) {
	for _, n := range []int{0, 1, 128} {
		d := newNumbers(t, n)
		d.Reserve(d.env, 4*n)
		d.Rehash(d.env, n/8)
		buckets, entries := 0, 0
		for _, table := range d.ChainLengths() {
			for length, count := range table {
				buckets, entries = buckets+count, entries+length*count
			}
		}
		if buckets != d.Buckets() || entries != n {
			t.Errorf("%d entries in %d buckets, want %d in %d", entries, buckets, n, d.Buckets())
		}
	}
}
