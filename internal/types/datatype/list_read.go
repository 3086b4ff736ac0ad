package datatype

import (
	"bytes"
	"math"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func listReadCommands() []command.Command {
	reads := command.Key(1, command.RO|command.Access)
	return []command.Command{
		{Name: "llen", Run: llen, Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.Key(1, command.RO)},
		{Name: "lindex", Run: lindex, Arity: 3, Flags: command.ReadOnly, Keys: reads},
		{Name: "lrange", Run: lrange, Arity: 4, Flags: command.ReadOnly, Keys: reads},
		{Name: "lpos", Run: lpos, Arity: -3, Flags: command.ReadOnly, Keys: reads},
	}
}

func llen(c *command.Call) error { return replyLen(c, c.DB.ReadList) }

func lindex(c *command.Call) error {
	list, err := c.DB.ReadList(c.Args[1])
	if err != nil {
		return err
	}
	if !list.Exists() {
		return c.Reply.Null()
	}
	index, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	return c.Reply.BulkOrNull(list.Index(int(index)))
}

func lrange(c *command.Call) error {
	span, err := parseListSpan(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	list, err := c.DB.ReadList(c.Args[1])
	if err != nil {
		return err
	}
	skip, n := span.within(list.Len())
	replyElements(c, list, object.Head, skip, n)
	return nil
}

// replyElements replies a range that lies within the list.
func replyElements(c *command.Call, list object.ListView, from object.End, skip, n int) {
	c.Reply.Array(n)
	for element := range list.Range(from, skip, n) {
		c.Reply.Bulk(element)
	}
}

// A listSpan is two inclusive indexes, of which negative ones count from the tail.
type listSpan struct{ start, stop int }

func parseListSpan(startArg, stopArg []byte) (listSpan, error) {
	start, err := command.Int(startArg)
	if err != nil {
		return listSpan{}, err
	}
	stop, err := command.Int(stopArg)
	return listSpan{int(start), int(stop)}, err
}

// within returns how many elements of a list of that length come before the span,
// and how many are in it.
func (s listSpan) within(length int) (skip, n int) {
	if s.start < 0 {
		s.start = max(s.start+length, 0)
	}
	if s.stop < 0 {
		s.stop += length
	}
	s.stop = min(s.stop, length-1)
	if s.start > s.stop {
		return 0, 0
	}
	return s.start, s.stop - s.start + 1
}

// lpos replies with the index of an element or, with COUNT, with the indexes of
// its matches.
func lpos(c *command.Call) error {
	search, err := parseListSearch(c, c.Args[3:])
	if err != nil {
		return err
	}
	list, err := c.DB.ReadList(c.Args[1])
	if err != nil {
		return err
	}
	var storage [16]int
	indexes := search.find(storage[:0], list, c.Args[2])
	if search.counted {
		c.Reply.Array(len(indexes))
	} else if len(indexes) == 0 {
		return c.Reply.Null()
	}
	for _, index := range indexes {
		c.Reply.Int(index)
	}
	return nil
}

// A listSearch is the options of LPOS.
type listSearch struct {
	from    object.End
	rank    int  // the first match to report, from 1
	count   int  // the most matches to report
	counted bool // whether COUNT was given
	maxLen  int  // the most elements to look at
}

const errRankZero = resp.Error("ERR RANK can't be zero: use 1 to start from the first match, " +
	"2 from the second ... or use negative to start from the end of the list")

func parseListSearch(c *command.Call, options [][]byte) (s listSearch, err error) {
	s = listSearch{from: object.Head, rank: 1, count: 1, maxLen: math.MaxInt}
	for ; len(options) > 0 && err == nil; options = options[2:] {
		if len(options) == 1 {
			return s, command.ErrSyntax
		}
		switch name, value := options[0], options[1]; {
		case command.Is(name, "rank"):
			s.from, s.rank, err = parseMatchRank(c, value)
		case command.Is(name, "count"):
			s.count, err = parseSearchLimit(value, resp.Error("ERR COUNT can't be negative"))
			s.counted = true
		case command.Is(name, "maxlen"):
			s.maxLen, err = parseSearchLimit(value, resp.Error("ERR MAXLEN can't be negative"))
		default:
			err = command.ErrSyntax
		}
	}
	if s.rank == unnegatable {
		s.rank = 1
		if s.counted {
			s.count = math.MaxInt
		}
	}
	return s, err
}

// unnegatable is the one rank whose negation overflows. Redis 7.0 treats it as
// -1, and then ignores the limit of COUNT.
const unnegatable = math.MinInt64

func parseMatchRank(c *command.Call, arg []byte) (from object.End, rank int, err error) {
	n, err := parseSignedCount(c, arg)
	switch {
	case err != nil:
		return 0, 0, err
	case n == 0:
		return 0, 0, errRankZero
	case n == unnegatable:
		return object.Tail, unnegatable, nil
	}
	from, rank = countFromEnd(n)
	return from, rank, nil
}

// parseSearchLimit parses a limit, where 0 means no limit.
func parseSearchLimit(arg []byte, bad error) (int, error) {
	n, err := command.IntAtLeast(arg, 0, bad)
	if n == 0 {
		n = math.MaxInt
	}
	return n, err
}

// find appends the indexes of the matches, which count from the head whichever
// way the search goes.
func (s listSearch) find(indexes []int, list object.ListView, element []byte) []int {
	index, step, matches := 0, 1, 0
	if s.from == object.Tail {
		index, step = list.Len()-1, -1
	}
	for candidate := range list.Range(s.from, 0, s.maxLen) {
		if bytes.Equal(candidate, element) {
			matches++
			if matches >= s.rank {
				indexes = append(indexes, index)
			}
			if len(indexes) == s.count {
				break
			}
		}
		index += step
	}
	return indexes
}
