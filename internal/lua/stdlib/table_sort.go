package stdlib

import "github.com/rubricdb/rubric/internal/lua"

// A sorter is a quicksort on the median of three. The sort is not stable, so
// it has to choose Lua's pivots for ties to end in the same order as in Redis.
type sorter struct {
	lua.Call
	table *lua.Table
	order lua.Value // the script's comparison, or nil
}

func tableSort(c lua.Call) {
	s := sorter{Call: c, table: c.CheckTable(1), order: c.Arg(2)}
	if !s.order.IsNil() {
		c.Check(2, lua.KindFunction)
	}
	s.sort(1, s.table.Len())
}

func (s *sorter) before(a, b lua.Value) bool {
	if s.order.IsNil() {
		s.Step(1)
		return s.Less(a, b)
	}
	return s.State.Call(s.order, a, b).Truth()
}

func (s *sorter) swap(i, j int) {
	a, b := s.table.At(i), s.table.At(j)
	s.SetAt(s.table, i, b)
	s.SetAt(s.table, j, a)
}

// arrange puts two items in order, and reports whether they were not.
func (s *sorter) arrange(i, j int) bool {
	reversed := s.before(s.table.At(j), s.table.At(i))
	if reversed {
		s.swap(i, j)
	}
	return reversed
}

// sort recurses only into the shorter side, which bounds its depth.
func (s *sorter) sort(low, high int) {
	for low < high {
		middle := (low + high) / 2
		s.arrange(low, high)
		if middle > low && !s.arrange(low, middle) {
			s.arrange(middle, high)
		}
		if high-low <= 2 {
			return
		}
		pivot := s.partition(low, middle, high)
		if pivot-low < high-pivot {
			s.sort(low, pivot-1)
			low = pivot + 1
		} else {
			s.sort(pivot+1, high)
			high = pivot - 1
		}
	}
}

// partition splits the range round the item at middle, and returns where that ends.
func (s *sorter) partition(low, middle, high int) int {
	pivot := s.table.At(middle)
	s.swap(middle, high-1)
	for up, down := low+1, high-2; ; up, down = up+1, down-1 {
		for ; s.before(s.table.At(up), pivot); up++ {
			s.checkConsistent(up <= high)
		}
		for ; s.before(pivot, s.table.At(down)); down-- {
			s.checkConsistent(down >= low)
		}
		if down < up {
			s.swap(high-1, up)
			return up
		}
		s.swap(up, down)
	}
}

func (s *sorter) checkConsistent(inRange bool) {
	if !inRange {
		s.Errorf("invalid order function for sorting")
	}
}
