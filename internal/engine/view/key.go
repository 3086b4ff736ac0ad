package view

import (
	"fmt"
	"strings"
	"time"

	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Key is the reply of INSPECT KEY. Its encoding says which of the structure
// fields is filled in.
type Key struct {
	DB       int    `json:"db"`
	Key      Text   `json:"key"`
	Type     string `json:"type"` // "none" for a missing key, which has nothing more
	Encoding string `json:"encoding,omitempty"`
	Length   int    `json:"length"`
	// Bytes is all the memory that the key uses. Block is the size of its object alone.
	Bytes     int  `json:"bytes"`
	Estimated bool `json:"estimated,omitempty"`
	Block     int  `json:"block"`
	LRU       int  `json:"lru"`
	Lifetime

	Value    *Text     `json:"value,omitempty"` // of a string in any encoding
	SDS      *SDS      `json:"sds,omitempty"`
	Ziplist  *Ziplist  `json:"ziplist,omitempty"`
	Intset   *Intset   `json:"intset,omitempty"`
	List     *List     `json:"list,omitempty"`
	Skiplist *Skiplist `json:"skiplist,omitempty"`
	Dict     *Dict     `json:"dict,omitempty"`
	Stream   *Stream   `json:"stream,omitempty"`
}

// Lifetime is a key's state with regard to expiry and to a running snapshot.
type Lifetime struct {
	ExpireAt int64 `json:"expireAt,omitempty"` // Unix milliseconds
	Expired  bool  `json:"expired,omitempty"`  // but not removed yet
	Unsaved  bool  `json:"unsaved,omitempty"`  // the running snapshot has not saved it yet
}

// An SDS is the header of a dynamic string.
type SDS struct {
	Len   int `json:"len"`
	Free  int `json:"free"`
	Block int `json:"block"`
}

// SDSOf returns the view of a string in a heap.
func SDSOf(h *zmalloc.Heap, s sds.SDS) SDS {
	return SDS{Len: s.Len(), Free: s.Avail(), Block: s.MemoryUsage(h)}
}

func (s SDS) String() string {
	return fmt.Sprintf("len %d, free %d, in a block of %d bytes", s.Len, s.Free, s.Block)
}

func (k *Key) print(p *printer) {
	if k.Encoding == "" {
		p.line("%v is not in db%d", k.Key, k.DB)
		return
	}
	about := ""
	if k.Estimated {
		about = "about "
	}
	p.line("%v in db%d: type %s, encoding %s, length %d%v", k.Key, k.DB, k.Type, k.Encoding, k.Length, k.Lifetime)
	p.line("%s%d bytes, of which the object takes %d", about, k.Bytes, k.Block)
	if k.SDS != nil {
		p.line("sds: %v", k.SDS)
	}
	if k.Value != nil {
		p.line("value: %v", k.Value)
	}
	if k.Ziplist != nil {
		k.Ziplist.print(p)
	}
	if k.Intset != nil {
		k.Intset.print(p)
	}
	if k.List != nil {
		k.List.print(p)
	}
	if k.Stream != nil {
		k.Stream.print(p)
	}
	if k.Skiplist != nil {
		k.Skiplist.print(p)
	}
	if k.Dict != nil {
		k.Dict.print(p, "dict")
	}
}

// String returns a remark for each field that is set. Each remark starts with a comma.
func (l Lifetime) String() string {
	var remarks strings.Builder
	if l.Expired {
		remarks.WriteString(", expired")
	} else if l.ExpireAt > 0 {
		remarks.WriteString(", expires " + time.UnixMilli(l.ExpireAt).UTC().Format("2006-01-02T15:04:05.000Z"))
	}
	if l.Unsaved {
		remarks.WriteString(", not in the snapshot yet")
	}
	return remarks.String()
}
