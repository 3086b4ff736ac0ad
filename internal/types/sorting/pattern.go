package sorting

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A pattern is the operand of BY or GET, which leads from an element to a value:
//
//	#              the element itself
//	user:*:age     the string at that key, with the element in place of the first *
//	user:*->age    a field of the hash at user:*
type pattern struct {
	itself, starred bool

	prefix, suffix []byte
	field          []byte // empty for a string
	key            []byte // a buffer in which key names are built
}

func itself() pattern { return pattern{itself: true} }

func parsePattern(arg []byte) pattern {
	text := number.CString(arg)
	star := bytes.IndexByte(text, '*')
	if star < 0 {
		return pattern{itself: string(text) == "#"}
	}
	p := pattern{starred: true, prefix: arg[:star], suffix: arg[star+1:]}
	if suffix, field, _ := bytes.Cut(text[star+1:], []byte("->")); len(field) > 0 {
		p.suffix, p.field = suffix, p.suffix[len(suffix)+len("->"):]
	}
	return p
}

// lookup returns an element's value (lookupKeyByPattern). A key of the wrong type
// counts as missing.
func (p *pattern) lookup(c *command.Call, element []byte) (value []byte, found bool) {
	if p.itself {
		return element, true
	}
	if !p.starred {
		return nil, false
	}
	p.key = append(append(append(p.key[:0], p.prefix...), element...), p.suffix...)
	if len(p.field) > 0 {
		hash, _ := c.DB.ReadHash(p.key)
		return hash.Get(p.field)
	}
	s, _ := c.DB.ReadString(p.key)
	return s.Bytes(), s.Exists()
}
