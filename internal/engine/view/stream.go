package view

import (
	"strings"

	"github.com/rubricdb/rubric/internal/encoding/entries"
)

// maxSharedNames is how many of a block's field names are shown.
const maxSharedNames = 16

// A Stream is a page of a stream's blocks.
type Stream struct {
	Page   Page          `json:"page"`
	Groups int           `json:"groups"`
	Blocks []StreamBlock `json:"blocks"`
}

// A StreamBlock shows the header of a block.
type StreamBlock struct {
	Index   int    `json:"index"`
	Master  string `json:"master"`
	Entries int    `json:"entries"`
	Deleted int    `json:"deleted"`
	Size    int    `json:"size"`
	Fields  []Text `json:"fields"`
}

// StreamOf returns the view of a stream.
func StreamOf(s *entries.Stream, page Page) *Stream {
	v := &Stream{Page: page.Of(s.BlockCount()), Groups: s.GroupCount(), Blocks: []StreamBlock{}}
	for b := range s.BlocksFrom(v.Page.From) {
		if len(v.Blocks) == v.Page.Count {
			break
		}
		block := StreamBlock{Index: v.Page.From + len(v.Blocks), Master: b.Master.String(), Size: len(b.Data)}
		block.Entries, block.Deleted = b.Counts()
		for name := range b.SharedNames() {
			block.Fields = append(block.Fields, Item(name))
			if len(block.Fields) == maxSharedNames {
				break
			}
		}
		v.Blocks = append(v.Blocks, block)
	}
	return v
}

func (s *Stream) print(p *printer) {
	p.line("groups: %d", s.Groups)
	p.line("block\tmaster ID\tentries\tdeleted\tbytes\tshared fields")
	for _, b := range s.Blocks {
		var names []string
		for _, name := range b.Fields {
			names = append(names, name.Word())
		}
		p.line("%d\t%s\t%d\t%d\t%d\t%s", b.Index, b.Master, b.Entries, b.Deleted, b.Size, strings.Join(names, " "))
	}
	p.page(s.Page, "blocks")
}
