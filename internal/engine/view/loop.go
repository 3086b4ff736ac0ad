package view

import (
	"cmp"
	"fmt"
	"time"
)

// A Loop is the reply of INSPECT LOOP.
type Loop struct {
	Page   Page        `json:"page"` // of Files
	Files  []FileEvent `json:"files"`
	Timers []TimeEvent `json:"timers"`
}

// A FileEvent is a watched descriptor, with the names of its handlers.
type FileEvent struct {
	FD       int    `json:"fd"`
	Readable string `json:"readable,omitempty"`
	Writable string `json:"writable,omitempty"`
	Client   int64  `json:"client,omitempty"`
}

// A TimeEvent is a node of the unordered list.
type TimeEvent struct {
	ID      int64  `json:"id"`
	DueIn   int64  `json:"dueIn"` // microseconds; negative if it is overdue
	Handler string `json:"handler"`
}

func (l *Loop) print(p *printer) {
	p.line("fd\treadable\twritable")
	for _, fe := range l.Files {
		owner := ""
		if fe.Client != 0 {
			owner = fmt.Sprint("client ", fe.Client)
		}
		p.line("%d\t%s\t%s\t%s", fe.FD, cmp.Or(fe.Readable, "-"), cmp.Or(fe.Writable, "-"), owner)
	}
	p.page(l.Page, "file events")
	p.line("time event\tdue in\thandler")
	for _, te := range l.Timers {
		p.line("%d\t%v\t%s", te.ID, time.Duration(te.DueIn)*time.Microsecond, te.Handler)
	}
}
