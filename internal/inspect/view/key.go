package view

// A Key is the reply of INSPECT KEY. Its encoding says which structure is set.
type Key struct {
	DB       int    `json:"db"`
	Key      Text   `json:"key"`
	Type     string `json:"type"` // "none" for a missing key, which has nothing more
	Encoding string `json:"encoding,omitempty"`
	Length   int    `json:"length"`
	// Bytes is all that the key takes from the heap, and Block its object alone.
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
}

// Lifetime is what expiry and a running snapshot have to do with a key.
type Lifetime struct {
	ExpireAt int64 `json:"expireAt,omitempty"` // Unix milliseconds
	Expired  bool  `json:"expired,omitempty"`  // but not removed yet
	Unsaved  bool  `json:"unsaved,omitempty"`  // the snapshot has yet to take it
}

// An SDS is the header of a dynamic string.
type SDS struct {
	Len   int `json:"len"`
	Free  int `json:"free"`
	Block int `json:"block"`
}

// A Ziplist is a page of entries, and the fields around them.
type Ziplist struct {
	Page    Page           `json:"page"`
	Header  []Field        `json:"header"`
	Entries []ZiplistEntry `json:"entries"`
	End     Field          `json:"end"`
}

// A ZiplistEntry is an entry's three fields.
type ZiplistEntry struct {
	Index    int   `json:"index"`
	Offset   int   `json:"offset"`
	Size     int   `json:"size"`
	PrevLen  Field `json:"prevlen"`
	Encoding Field `json:"encoding"`
	Content  Field `json:"content"`
}

// An Intset is a page of integers, each Width bytes wide.
type Intset struct {
	Page     Page    `json:"page"`
	Width    int     `json:"width"`
	Header   []Field `json:"header"`
	Contents []Field `json:"contents"`
}

// A List is a page of a linked list.
type List struct {
	Page  Page       `json:"page"`
	Nodes []ListNode `json:"nodes"`
}

// A ListNode is a node and its value.
type ListNode struct {
	Index int  `json:"index"`
	Value Text `json:"value"`
	Block int  `json:"block"`
}

// A Dict is the same page of buckets of both tables.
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

// The ranks that stand for no node.
const (
	HeaderRank = -1
	NilRank    = -2
)

// A Skiplist is the header and a page of nodes.
type Skiplist struct {
	Page   Page           `json:"page"`
	Level  int            `json:"level"`
	Header []Level        `json:"header"`
	Nodes  []SkiplistNode `json:"nodes"`
	Search *Search        `json:"search,omitempty"`
}

// A SkiplistNode is a member and its tower, lowest level first.
type SkiplistNode struct {
	Rank   int     `json:"rank"`
	Member Text    `json:"member"`
	Score  string  `json:"score"`
	Levels []Level `json:"levels"`
}

// A Level is a link to the node whose rank is Forward.
type Level struct {
	Forward int `json:"forward"`
	Span    int `json:"span"`
}

// A Search is the links that lead from the header to a node (Path), and from that
// node to the end (Climb).
type Search struct {
	Rank  int   `json:"rank"`
	Path  []Hop `json:"path"`
	Climb []Hop `json:"climb"`
}

// A Hop is a link that is followed.
type Hop struct {
	Level int `json:"level"`
	From  int `json:"from"`
	To    int `json:"to"`
	Span  int `json:"span"`
}
