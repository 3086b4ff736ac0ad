package skiplist

import (
	"errors"
	"fmt"
	"math"
)

// Audit checks every invariant of the list, in time linear in its length.
func (l *List) Audit() error {
	if l.level < 1 || l.level > l.header.height() {
		return fmt.Errorf("skiplist: level is %d with a header of height %d", l.level, l.header.height())
	}
	if l.level > 1 && l.header.level(l.level-1).forward == nil {
		return errors.New("skiplist: the top level is empty")
	}
	if err := l.auditOrder(); err != nil {
		return err
	}
	return l.auditLevels()
}

// auditOrder checks the nodes as a sorted, doubly linked list.
func (l *List) auditOrder() error {
	var prev *Node
	rank := 0
	for n := l.First(); n != nil; prev, n, rank = n, n.Next(), rank+1 {
		switch {
		case n.height() < 1 || n.height() > l.level:
			return fmt.Errorf("skiplist: node %d has height %d in a list of level %d", rank, n.height(), l.level)
		case math.IsNaN(n.score) || prev != nil && !prev.before(n.score, n):
			return fmt.Errorf("skiplist: node %d is out of order", rank)
		case n.backward != prev:
			return fmt.Errorf("skiplist: node %d has a wrong backward link", rank)
		}
	}
	if l.tail != prev {
		return errors.New("skiplist: the tail is not the last node")
	}
	if l.length != rank {
		return fmt.Errorf("skiplist: length is %d with %d nodes", l.length, rank)
	}
	return nil
}

// auditLevels checks that each link leads to the next node that is tall enough,
// and that its span is the distance.
func (l *List) auditLevels() error {
	var p path
	l.pathToRank(&p, 0)
	rank := 0
	for n := l.First(); n != nil; n = n.Next() {
		rank++
		for i := range n.height() {
			if *p.update[i].level(i) != (level{forward: n, span: rank - p.rank[i]}) {
				return fmt.Errorf("skiplist: wrong link or span to node %d on level %d", rank-1, i)
			}
			p.update[i], p.rank[i] = n, rank
		}
	}
	for i := range l.level {
		if *p.update[i].level(i) != (level{span: rank - p.rank[i]}) {
			return fmt.Errorf("skiplist: wrong link or span at the end of level %d", i)
		}
	}
	return nil
}
