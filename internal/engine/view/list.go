package view

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/zmalloc"
)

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

// ListOf returns the view of a list in a heap.
func ListOf(h *zmalloc.Heap, l *adlist.List, page Page) *List {
	v := &List{Page: page.Of(l.Len()), Nodes: []ListNode{}}
	for i, n := v.Page.From, l.Index(v.Page.From); i < v.Page.End(); i, n = i+1, n.Next() {
		v.Nodes = append(v.Nodes, ListNode{Index: i, Value: Item(n.Value()), Block: n.MemoryUsage(h)})
	}
	return v
}

func (l *List) print(p *printer) {
	p.line("node\tbytes\tvalue")
	for _, n := range l.Nodes {
		p.line("%d\t%d\t%v", n.Index, n.Block, n.Value)
	}
	p.page(l.Page, "nodes")
}
