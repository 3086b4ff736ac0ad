package inspect

import (
	"reflect"
	"regexp"
	"runtime"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/view"
)

func inspectKey(c *command.Call) error {
	key := c.Args[2]
	opts, err := parseOptions(c.Args[3:], "from", "count", "member", "rank")
	if err != nil {
		return err
	}
	search, err := searchIn(c.DB.Peek(key), opts)
	if err != nil {
		return err
	}
	if search != nil && opts.from < 0 {
		opts.from = search.Rank - search.Rank%opts.count
	}
	v := c.DB.ViewKey(key, opts.page())
	if search != nil {
		v.Skiplist.Search = search
	}
	return reply(c, v, opts.json)
}

// searchIn returns the search that the options ask for, if it leads to a node.
func searchIn(o *object.Object, opts options) (*view.Search, error) {
	switch {
	case opts.hasMember && opts.rank >= 0:
		return nil, command.ErrSyntax
	case o == nil || o.Encoding() != object.EncodingSkiplist:
		return nil, nil
	case opts.hasMember:
		return o.ViewSearch(o.PeekRank(opts.member)), nil
	default:
		return o.ViewSearch(opts.rank), nil
	}
}

func inspectDB(c *command.Call) error {
	if !c.MayRead(command.AllKeys) {
		return errNeedsAllKeys
	}
	opts, err := parseOptions(c.Args[2:], "from", "count")
	if err != nil {
		return err
	}
	return reply(c, c.DB.View(opts.page()), opts.json)
}

func (p Parts) inspectClient(c *command.Call) error {
	opts, err := parseOptions(c.Args[2:], "from", "count", "id")
	if err != nil {
		return err
	}
	if opts.id < 0 {
		return reply(c, c.Client.View(opts.page()), opts.json)
	}
	for other := range p.Clients.All() {
		if other.ID == int64(opts.id) {
			return reply(c, other.View(opts.page()), opts.json)
		}
	}
	return resp.Error("ERR No such client")
}

func (p Parts) inspectLoop(c *command.Call) error {
	opts, err := parseOptions(c.Args[2:], "from", "count")
	if err != nil {
		return err
	}
	v, page, total := &view.Loop{Files: []view.FileEvent{}, Timers: []view.TimeEvent{}}, opts.page(), 0
	clients := map[int]int64{}
	for other := range p.Clients.All() {
		clients[other.FD()] = other.ID
	}
	p.Loop.VisitFileEvents(func(fd int, readable, writable func()) {
		total++
		if total > page.From && len(v.Files) < page.Count {
			v.Files = append(v.Files, view.FileEvent{FD: fd, Readable: nameOf(readable), Writable: nameOf(writable), Client: clients[fd]})
		}
	})
	v.Page = page.Of(total)
	p.Loop.VisitTimeEvents(func(id ae.TimerID, dueIn time.Duration, proc func() time.Duration) {
		v.Timers = append(v.Timers, view.TimeEvent{ID: int64(id), DueIn: dueIn.Microseconds(), Handler: nameOf(proc)})
	})
	return reply(c, v, opts.json)
}

func (p Parts) viewHeap() view.View {
	h := p.Keys.Store().Heap
	v := &view.Heap{Used: h.Used(), Active: h.Active(), Resident: h.Resident(), Classes: []view.SizeClass{}}
	v.BigBlocks, v.BigBytes = h.Big()
	for _, class := range h.Classes() {
		v.Classes = append(v.Classes, view.SizeClass(class))
	}
	return v
}

// decoration is what the runtime's name of a function has besides package.Type.Method.
var decoration = regexp.MustCompile(`^.*/|[(*)]|-fm$|(\.func\d+)(\.\d+|\.func\d+)*$`)

// nameOf returns the name of a function, or of the one that a closure stands in.
func nameOf[F func() | func() time.Duration | func(*command.Call) error](f F) string {
	if f == nil {
		return ""
	}
	return decoration.ReplaceAllString(runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name(), "")
}
