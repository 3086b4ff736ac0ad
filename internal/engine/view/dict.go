package view

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/dict"
)

const maxChain = 16

// A Dict shows one page of buckets, at the same indexes in both tables.
type Dict struct {
	Page      Page     `json:"page"`
	RehashIdx int      `json:"rehashidx"`
	Tables    [2]Table `json:"tables"`
}

// A Table is ht[0] or ht[1].
type Table struct {
	Size    int      `json:"size"`
	Used    int      `json:"used"`
	Buckets []Bucket `json:"buckets"`
}

// A Bucket is a chain from its head. More counts the entries left out of a long one.
type Bucket struct {
	Index int     `json:"index"`
	Chain []Entry `json:"chain"`
	More  int     `json:"more,omitempty"`
}

// An Entry is a member, a field with its value or score, or a key of a database.
type Entry struct {
	Key      Text   `json:"key"`
	Value    *Text  `json:"value,omitempty"`
	Type     string `json:"type,omitempty"`
	Encoding string `json:"encoding,omitempty"`
	Lifetime
}

// DictOf returns the view of a dict. describe returns the view of each entry.
func DictOf(d *dict.Dict, page Page, describe func(*dict.Entry) Entry) *Dict {
	v, position := &Dict{RehashIdx: d.RehashIndex()}, 0
	for i := range v.Tables {
		t := &v.Tables[i]
		t.Size, t.Used = d.Table(i)
		shown := page.Of(t.Size)
		t.Buckets = make([]Bucket, shown.Count)
		for k := range t.Buckets {
			b := &t.Buckets[k]
			b.Index, b.Chain = shown.From+k, []Entry{}
			d.Visit(position+b.Index, func(e *dict.Entry) bool {
				if len(b.Chain) < maxChain {
					b.Chain = append(b.Chain, describe(e))
				} else {
					b.More++
				}
				return true
			})
		}
		position += t.Size
	}
	v.Page = page.Of(max(v.Tables[0].Size, v.Tables[1].Size))
	return v
}

func (d *Dict) print(p *printer, name string) {
	p.line("%s: rehashidx %d", name, d.RehashIdx)
	for i, t := range d.Tables {
		p.line("  ht[%d]: size %d, used %d", i, t.Size, t.Used)
		for _, b := range t.Buckets {
			note := ""
			if i == 0 && b.Index == d.RehashIdx {
				note = "   <- rehashidx"
			}
			p.line("    [%d]\t%v%s", b.Index, b, note)
		}
	}
	p.page(d.Page, "buckets")
}

func (b Bucket) String() string {
	var chain strings.Builder
	for _, e := range b.Chain {
		fmt.Fprintf(&chain, "%v -> ", e)
	}
	if b.More > 0 {
		fmt.Fprintf(&chain, "(%d more) -> ", b.More)
	}
	return chain.String() + "nil"
}

func (e Entry) String() string {
	switch {
	case e.Type != "":
		return fmt.Sprintf("%v (%s, %s%v)", e.Key, e.Type, e.Encoding, e.Lifetime)
	case e.Value != nil:
		return fmt.Sprintf("%v: %v", e.Key, e.Value)
	default:
		return e.Key.String()
	}
}
