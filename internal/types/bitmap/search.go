package bitmap

import (
	"math"
	"math/bits"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// An interval is a range as a client gives it: inclusive, in bytes or in bits, and
// counted from the end where negative.
type interval struct {
	start, end int64
	inBits     bool
}

func (r *interval) parseUnit(arg []byte) error {
	r.inBits = command.Is(arg, "bit")
	if !r.inBits && !command.Is(arg, "byte") {
		return command.ErrSyntax
	}
	return nil
}

// within returns the bits [from, to) that the interval selects in an array. An
// end before the start of the array means its first byte or bit.
func (r interval) within(array []byte) (from, to int) {
	length, unit := int64(len(array)), int64(8)
	if r.inBits {
		length, unit = 8*length, 1
	}
	if r.start < 0 {
		r.start = max(length+r.start, 0)
	}
	if r.end < 0 {
		r.end = max(length+r.end, 0)
	}
	r.end = min(r.end, length-1)
	if r.start > r.end {
		return 0, 0
	}
	return int(r.start * unit), int((r.end + 1) * unit)
}

// readInterval looks up the string at a command's key, and parses the interval in it.
// The dialect says which of the two errors comes first.
func readInterval(c *command.Call, parse func(*command.Call) (interval, error)) (object.StringView, interval, error) {
	r, parseErr := parse(c)
	if parseErr != nil && c.Config().Dialect.BitRangeCheckedFirst {
		return object.StringView{}, r, parseErr
	}
	s, err := c.DB.ReadString(c.Args[1])
	if err == nil && s.Exists() {
		err = parseErr
	}
	return s, r, err
}

// bitcount is BITCOUNT (bitcountCommand).
func bitcount(c *command.Call) error {
	s, r, err := readInterval(c, parseCountInterval)
	if err != nil {
		return err
	}
	array := s.Bytes()
	from, to := r.within(array)
	return c.Reply.Int(countRange(array, from, to))
}

// parseCountInterval parses [start end [BYTE|BIT]].
func parseCountInterval(c *command.Call) (r interval, err error) {
	args := c.Args[2:]
	if len(args) == 0 {
		return interval{end: -1}, nil
	}
	if len(args) != 2 && len(args) != 3 {
		return r, command.ErrSyntax
	}
	r.start, err = command.Int(args[0])
	if err != nil {
		return r, err
	}
	r.end, err = command.Int(args[1])
	if err != nil {
		return r, err
	}
	empty := r.start < 0 && r.start > r.end // even if both lie before the array
	if len(args) == 3 && (!empty || c.Config().Dialect.BitRangeCheckedFirst) {
		err = r.parseUnit(args[2])
	}
	if empty {
		r = interval{start: 1}
	}
	return r, err
}

// countRange counts the set bits of all the bytes that the range touches, and
// subtracts those outside the range.
func countRange(array []byte, from, to int) int {
	if from == to {
		return 0
	}
	array = array[from/8 : (to+7)/8]
	before, after := array[0]>>(8-from&7), array[len(array)-1]<<(8-(-to&7))
	return popcount(array) - bits.OnesCount8(before) - bits.OnesCount8(after)
}

// popcount returns the number of set bits (redisPopcount).
func popcount(array []byte) (n int) {
	for ; len(array) >= len(block{}); array = array[len(block{}):] {
		b := (*block)(array)
		n += bits.OnesCount64(b.word(0)) + bits.OnesCount64(b.word(1)) + bits.OnesCount64(b.word(2)) + bits.OnesCount64(b.word(3))
	}
	for _, b := range array {
		n += bits.OnesCount8(b)
	}
	return n
}

// bitpos finds the first 1 or 0. If no end is given, the array counts as followed
// by zeros.
func bitpos(c *command.Call) error {
	bit, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if bit != 0 && bit != 1 {
		return resp.Error("ERR The bit argument must be 1 or 0.")
	}
	s, r, err := readInterval(c, parseSearchInterval)
	if err != nil {
		return err
	}
	if !s.Exists() {
		return c.Reply.Int64(-bit) // a missing key is all zeros: the first 0 is at offset 0, and there is no 1
	}
	array := s.Bytes()
	from, to := r.within(array)
	found := find(array, from, to, bit == 1)
	if endless := len(c.Args) < 5; found < 0 && bit == 0 && endless && from < to {
		found = to
	}
	return c.Reply.Int(found)
}

// parseSearchInterval parses [start [end [BYTE|BIT]]].
func parseSearchInterval(c *command.Call) (r interval, err error) {
	args := c.Args[3:]
	if len(args) > 3 {
		return r, command.ErrSyntax
	}
	r.end = -1
	if len(args) > 0 {
		r.start, err = command.Int(args[0])
	}
	if len(args) > 2 && err == nil {
		err = r.parseUnit(args[2])
	}
	if len(args) > 1 && err == nil {
		r.end, err = command.Int(args[1])
	}
	return r, err
}

// find returns the first offset in a range that holds the bit, or -1.
func find(array []byte, from, to int, bit bool) int {
	if from == to {
		return -1
	}
	var unwanted uint64 // a word without the bit
	if !bit {
		unwanted = math.MaxUint64
	}
	array = array[:(to+7)/8]
	i := from / 8
	wanted := (array[i] ^ byte(unwanted)) & (0xff >> (from & 7))
	if wanted == 0 {
		rest := skip(array[i+1:], unwanted)
		if len(rest) == 0 {
			return -1
		}
		i, wanted = len(array)-len(rest), rest[0]^byte(unwanted)
	}
	if found := 8*i + bits.LeadingZeros8(wanted); found < to {
		return found
	}
	return -1
}

// skip drops the leading bytes that equal filler's, which is all zeros or all ones.
func skip(array []byte, filler uint64) []byte {
	for ; len(array) >= len(block{}); array = array[len(block{}):] {
		if b := (*block)(array); (b.word(0)^filler)|(b.word(1)^filler)|(b.word(2)^filler)|(b.word(3)^filler) != 0 {
			break
		}
	}
	for len(array) > 0 && array[0] == byte(filler) {
		array = array[1:]
	}
	return array
}
