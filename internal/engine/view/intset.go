package view

import (
	"fmt"
	"strconv"
)

// An Intset is a page of integers, each Width bytes wide.
type Intset struct {
	Page     Page    `json:"page"`
	Width    int     `json:"width"`
	Header   []Field `json:"header"`
	Contents []Field `json:"contents"`
}

// IntsetOf returns the view of an intset's bytes, which must be valid.
func IntsetOf(b []byte, page Page) *Intset {
	const headerSize = 8
	width := int(littleEndian(b[:4]))
	s := &Intset{
		Page: page.Of((len(b) - headerSize) / width), Width: width,
		Header: []Field{
			newField("encoding", b, 0, 4, strconv.Itoa(width), fmt.Sprint("int", 8*width)),
			numberField("length", b, 4, headerSize, "%d in the set"),
		},
		Contents: []Field{},
	}
	for i := s.Page.From; i < s.Page.End(); i++ {
		at, unused := headerSize+i*width, 64-8*width
		value := strconv.FormatInt(int64(littleEndian(b[at:at+width])<<unused)>>unused, 10)
		s.Contents = append(s.Contents, newField(fmt.Sprintf("contents[%d]", i), b, at, at+width, value, value))
	}
	return s
}

func (s *Intset) print(p *printer) {
	p.fields(s.Header...)
	p.fields(s.Contents...)
	p.page(s.Page, "members")
}
