package dict

import (
	"errors"
	"fmt"
)

// Audit checks the dict's invariants and returns the first that is broken.
func (d *Dict) Audit() error {
	if d.IsRehashing() != (d.ht[1].buckets != nil) {
		return errors.New("dict: rehashidx and ht[1] disagree about rehashing")
	}
	for i := range d.ht {
		t := &d.ht[i]
		if size := len(t.buckets); size&(size-1) != 0 {
			return fmt.Errorf("dict: ht[%d] has %d buckets, not a power of two", i, size)
		}
		count := 0
		for _, chain := range t.buckets {
			for e := chain; e != nil; e = *d.next(e) {
				if d.Peek(e.Key()) != e {
					return fmt.Errorf("dict: key %q is misplaced or there twice", e.Key())
				}
				count++
			}
		}
		if count != t.used {
			return fmt.Errorf("dict: ht[%d] has %d entries but counts %d", i, count, t.used)
		}
	}
	return nil
}
