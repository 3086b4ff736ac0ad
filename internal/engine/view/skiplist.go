package view

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/skiplist"
)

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

// A SkiplistNode is a member and its levels, the lowest first.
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

// SkiplistOf returns the view of a skiplist.
func SkiplistOf(l *skiplist.List, page Page) *Skiplist {
	v := &Skiplist{Page: page.Of(l.Len()), Level: l.Height(nil), Header: towerOf(l, nil, HeaderRank), Nodes: []SkiplistNode{}}
	for rank, n := v.Page.From, l.ByRank(v.Page.From); rank < v.Page.End(); rank, n = rank+1, n.Next() {
		v.Nodes = append(v.Nodes, SkiplistNode{Rank: rank, Member: Item(n.Member()), Score: Score(n), Levels: towerOf(l, n, rank)})
	}
	return v
}

// Score returns a node's score as ZSCORE spells it.
func Score(n *skiplist.Node) string { return string(number.AppendFloat(nil, n.Score())) }

func towerOf(l *skiplist.List, n *skiplist.Node, rank int) []Level {
	tower := make([]Level, l.Height(n))
	for i := range tower {
		_, hop := follow(l, n, rank, i)
		tower[i] = Level{Forward: hop.To, Span: hop.Span}
	}
	return tower
}

func follow(l *skiplist.List, n *skiplist.Node, rank, level int) (*skiplist.Node, Hop) {
	forward, span := l.Link(n, level)
	if forward == nil {
		return nil, Hop{Level: level, From: rank, To: NilRank, Span: span}
	}
	return forward, Hop{Level: level, From: rank, To: rank + span, Span: span}
}

// SearchOf returns the search path to a rank, or nil if the list has no such
// rank. Like the list's own searches, it descends to the node before, and takes
// the last step on level 0.
func SearchOf(l *skiplist.List, target int) *Search {
	if target < 0 || target >= l.Len() {
		return nil
	}
	s := &Search{Rank: target}
	var n *skiplist.Node
	for rank, level := HeaderRank, l.Height(nil)-1; rank < target; {
		forward, hop := follow(l, n, rank, level)
		if level > 0 && (forward == nil || hop.To >= target) {
			level--
			continue
		}
		s.Path, n, rank = append(s.Path, hop), forward, hop.To
	}
	for rank := target; n != nil; {
		forward, hop := follow(l, n, rank, l.Height(n)-1)
		s.Climb, n, rank = append(s.Climb, hop), forward, hop.To
	}
	return s
}

func (s *Skiplist) print(p *printer) {
	p.line("skiplist: level %d, length %d. Each level shows its span; a link to nil is in brackets.", s.Level, s.Page.Total)
	heading := "rank\t"
	for i := range s.Level {
		heading += fmt.Sprintf("L%d\t", i)
	}
	p.line("%sscore\tmember", heading)
	p.line("header\t%s\t", s.spans(s.Header))
	for _, n := range s.Nodes {
		p.line("%d\t%s%s\t%v", n.Rank, s.spans(n.Levels), n.Score, n.Member)
	}
	p.page(s.Page, "nodes")
	if s.Search != nil {
		p.line("path:  %s", route(s.Search.Path))
		p.line("climb: %s", route(s.Search.Climb))
	}
}

// spans returns a cell for each level of the list.
func (s *Skiplist) spans(tower []Level) string {
	var cells strings.Builder
	for _, level := range tower {
		if level.Forward == NilRank {
			fmt.Fprintf(&cells, "(%d)\t", level.Span)
		} else {
			fmt.Fprintf(&cells, "%d\t", level.Span)
		}
	}
	return cells.String() + strings.Repeat("\t", s.Level-len(tower))
}

func route(hops []Hop) string {
	var text strings.Builder
	text.WriteString(nodeName(hops[0].From))
	for _, hop := range hops {
		fmt.Fprintf(&text, " -(L%d +%d)-> %s", hop.Level, hop.Span, nodeName(hop.To))
	}
	return text.String()
}

func nodeName(rank int) string {
	switch rank {
	case HeaderRank:
		return "header"
	case NilRank:
		return "nil"
	default:
		return strconv.Itoa(rank)
	}
}
