package sorting

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A sortObject stands for an element while it is sorted (redisSortObject). It is
// small and has no pointers, since moving these is most of the work.
type sortObject struct {
	// weight sorts in the same order as the element's score (the book's u.score).
	// With ALPHA it holds the first bytes of the text (u.cmpobj). Few comparisons
	// need more.
	weight uint64
	index  int // the element's position in the source; it stands for the book's obj
}

// A vector is the elements of the source, in its order, and what they are sorted by.
type vector struct {
	*options
	objects  []sortObject
	elements [][]byte
	texts    [][]byte // with ALPHA
}

// sorted returns what LIMIT keeps of the n elements of a source.
func (o *options) sorted(c *command.Call, source iter.Seq[[]byte], n int) ([][]byte, error) {
	v := vector{options: o, objects: make([]sortObject, n), elements: slices.AppendSeq(make([][]byte, 0, n), source)}
	if o.alpha {
		v.weighTexts(c)
	} else if !v.weighScores(c) {
		return nil, resp.Error("ERR One or more scores can't be converted into double")
	}
	from, to := o.window(n)
	if n >= radixSortFrom && to-from >= n/2 {
		v.radixSort()
	} else {
		sortWindow(v.objects, from, to, v.compare)
	}
	kept := make([][]byte, to-from)
	for i, object := range v.objects[from:to] {
		kept[i] = v.elements[object.index]
	}
	return kept, nil
}

// weighTexts sets the weights for ALPHA. An element whose BY key is missing sorts
// before all others.
func (v *vector) weighTexts(c *command.Call) {
	v.texts = make([][]byte, len(v.elements))
	for i, element := range v.elements {
		text, found := v.by.lookup(c, element)
		if !v.store {
			text = number.CString(text)
		}
		var head [8]byte
		copy(head[:7], text)
		if found {
			head[7] = 1
		}
		v.objects[i], v.texts[i] = sortObject{binary.BigEndian.Uint64(head[:]), i}, text
	}
}

// weighScores sets the weights for a numeric sort. An element whose BY key is
// missing has the score 0. It returns false if a score is not a number.
func (v *vector) weighScores(c *command.Call) (ok bool) {
	parse := parseScore
	if c.Config().Dialect.SortWeightsAreScores {
		parse = number.ParseFloat
	}
	ok = true
	for i, element := range v.elements {
		text, found := v.by.lookup(c, element)
		score, isNumber := parse(text)
		isNumber = isNumber || !found
		v.objects[i], ok = sortObject{weightOf(score), i}, ok && isNumber
	}
	return ok
}

// parseScore accepts what C's strtod accepts, except values that strtod reports
// as out of range.
func parseScore(text []byte) (float64, bool) {
	const smallestNormal = 0x1p-1022
	text = number.CString(text)
	if len(text) == 0 {
		return 0, true
	}
	score, ok := number.ParseFloat(bytes.TrimLeft(text, " \t\n\v\f\r"))
	return score, ok && (score == 0 || math.Abs(score) >= smallestNormal)
}

// weightOf maps scores to integers that sort in the same order. 0 and -0 get the
// same integer.
func weightOf(score float64) uint64 {
	if score < 0 {
		return ^math.Float64bits(score)
	}
	return math.Float64bits(score) | 1<<63
}

// compare never finds two objects equal. Equal scores are ordered by their
// elements, and so are equal texts in a set. Any other tie keeps the order of the
// source, even with DESC.
func (v *vector) compare(a, b sortObject) int {
	order := cmp.Compare(a.weight, b.weight)
	if order == 0 && v.alpha {
		order = bytes.Compare(v.texts[a.index], v.texts[b.index])
	}
	if order == 0 && (!v.alpha || v.unordered) {
		order = bytes.Compare(v.elements[a.index], v.elements[b.index])
	}
	switch {
	case order == 0:
		return a.index - b.index
	case v.descending:
		return -order
	default:
		return order
	}
}
