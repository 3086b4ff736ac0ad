package persist

import (
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/internal/storage/spool"
)

// View is INSPECT PERSISTENCE.
func (p *Persistence) View() view.View {
	v := &view.Persistence{Dirty: p.dirty(), LastSave: p.rdb.lastSave.Unix()}
	if a := &p.aof; a.enabled {
		v.AOF = &view.AOF{
			Fsync: p.Config.AppendFsync.String(), Size: a.size, Synced: a.syncedSize, BaseSize: a.baseSize, Buf: textOf(&a.buf),
		}
	}
	switch {
	case p.job == nil:
	case p.rewrite.active:
		v.Child = p.job.View("rewrite")
	case p.transferDone != nil:
		v.Child = p.job.View("sync")
	default:
		v.Child = p.job.View("save")
	}
	return v
}

func textOf(q *spool.Queue) view.Text {
	for first := range q.Pieces() {
		return view.Buffer(first, q.Len())
	}
	return view.Text{}
}
