package object

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/skiplist"
)

// An Item is an element of a list, a member of a set, a field with its value or
// a member with its score.
type Item struct {
	Member, Value []byte
	Score         float64
}

// A Cursor walks a collection in its large encoding, and can stop and go on
// later. The collection may be read meanwhile, but not changed.
type Cursor struct {
	node   *adlist.Node
	scored *skiplist.Node
	table  *dict.Dict
	bucket int
}

// NewCursor returns a cursor, which must be closed.
func NewCursor(o *Object) Cursor {
	switch o.Encoding() {
	case EncodingLinkedlist:
		return Cursor{node: o.linkedlist().Head()}
	case EncodingSkiplist:
		// From the back, so that whoever rebuilds it needs no search.
		return Cursor{scored: o.zset().zsl.Last()}
	default:
		o.hashtable().PauseRehashing()
		return Cursor{table: o.hashtable()}
	}
}

// Next visits the next few items, and reports false if there were none left.
func (c *Cursor) Next(visit func(Item)) bool {
	switch {
	case c.node != nil:
		visit(Item{Member: c.node.Value()})
		c.node = c.node.Next()
	case c.scored != nil:
		visit(Item{Member: c.scored.Member(), Score: c.scored.Score()})
		c.scored = c.scored.Prev()
	case c.table != nil && c.bucket < c.table.Buckets():
		c.table.Visit(c.bucket, func(e *dict.Entry) bool {
			visit(Item{Member: e.Key(), Value: fieldValue(e)})
			return true
		})
		c.bucket++
	default:
		return false
	}
	return true
}

// Close ends the walk.
func (c *Cursor) Close() {
	if c.table != nil {
		c.table.ResumeRehashing()
	}
	*c = Cursor{}
}
