package dict

import (
	"unsafe"

	"github.com/rubricdb/rubric/internal/base/cpu"
)

const (
	// PrefetchBatch is the most keys that Prefetch works on at once.
	PrefetchBatch = 32

	// Tables smaller than this are in the cache anyway.
	prefetchMinEntries = 4096

	// prefetchDepth is how far down the chains Prefetch goes.
	prefetchDepth = 3

	// lookahead is how many buckets in advance a walk or a rehash prefetches entries.
	lookahead = 16

	// entrySpan is how much of an entry is fetched: its key and a short value.
	entrySpan = 55
)

// WorthPrefetching reports whether the dict is too large to be in the cache.
func (d *Dict) WorthPrefetching() bool { return d.Len() >= prefetchMinEntries }

// Prefetch loads into the processor's cache what looking up these keys will
// read, and changes nothing. A look-up in a large table waits for memory twice
// or more, once for the bucket and once for each entry of the chain. Here the
// waits of a whole batch overlap. Keys past PrefetchBatch are ignored.
//
// found[i] is set to the entry of keys[i], or to nil if the first entries of the
// chain do not have that key.
func (d *Dict) Prefetch(keys [][]byte, found *[PrefetchBatch]*Entry) {
	*found = [PrefetchBatch]*Entry{}
	if d.Len() == 0 {
		return
	}
	// A probe is the position of one key's search in a chain. During a rehash a key
	// has two probes, one for each table.
	type probe struct {
		key  int
		link **Entry
	}
	var storage [2 * PrefetchBatch]probe
	probes := storage[:0]
	for k, key := range keys[:min(len(keys), PrefetchBatch)] {
		hash := hashOf(key)
		for i := d.firstTable(hash); i < len(d.ht) && d.ht[i].buckets != nil; i++ {
			bucket := d.ht[i].bucket(hash)
			cpu.Prefetch(unsafe.Pointer(bucket))
			probes = append(probes, probe{k, bucket})
		}
	}
	for _, p := range probes {
		prefetchEntry(*p.link)
	}
	for range prefetchDepth {
		unfinished := probes[:0]
		for _, p := range probes {
			switch e := *p.link; {
			case e == nil:
			case string(e.Key()) == string(keys[p.key]):
				found[p.key] = e
			default:
				prefetchEntry(*d.next(e))
				unfinished = append(unfinished, probe{p.key, d.next(e)})
			}
		}
		probes = unfinished
	}
}

// prefetchAhead prefetches entries that a walk, now at bucket index, will reach
// soon: the first entry of a later bucket, and the second entry of a bucket half
// as far ahead.
func (d *Dict) prefetchAhead(t *table, index int) {
	if len(t.buckets) < prefetchMinEntries || index+lookahead >= len(t.buckets) {
		return
	}
	prefetchEntry(t.buckets[index+lookahead])
	if e := t.buckets[index+lookahead/2]; e != nil {
		prefetchEntry(*d.next(e))
	}
}

func prefetchEntry(e *Entry) {
	if e != nil {
		cpu.PrefetchSpan(unsafe.Pointer(e), entrySpan)
	}
}
