package object

import (
	"errors"
	"fmt"
)

// Audit checks the invariants of the object's structure.
func (o *Object) Audit() error {
	switch o.Encoding() {
	case EncodingRaw:
		return o.raw().Audit()
	case EncodingZiplist:
		if o.Type() != TypeList && o.readZiplist().Len()%2 != 0 {
			return fmt.Errorf("object: the ziplist of a %v does not hold pairs", o.Type())
		}
		return o.readZiplist().Audit()
	case EncodingIntset:
		return o.intset().Audit()
	case EncodingLinkedlist:
		return o.linkedlist().Audit()
	case EncodingHashtable:
		return o.hashtable().Audit()
	case EncodingSkiplist:
		return o.zset().audit()
	case EncodingStream:
		return o.Stream().Audit()
	default:
		return nil
	}
}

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
