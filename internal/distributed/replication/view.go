package replication

import (
	"bytes"
	"cmp"
	"net"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/view"
)

// View is INSPECT REPLICATION. It gives the offsets as INFO does.
func (r *Replication) View() view.View {
	s := &r.stream
	v := &view.Replication{
		Role: "master", ID: r.id, Offset: s.end,
		SecondID: cmp.Or(r.formerID, strings.Repeat("0", idLength)), SecondOffset: -1, Replicas: []view.Replica{},
	}
	if r.formerID != "" {
		v.SecondOffset = r.formerEnd + 1
	}
	if s.active {
		newest := bytes.Join(s.read(nil, max(s.start, s.end-view.BufferLimit), view.BufferLimit), nil)
		v.Backlog = &view.Backlog{
			Size: r.backlogSize(), First: s.start + 1, Length: int(s.end - s.start), Newest: view.Buffer(newest, len(newest)),
		}
	}
	if master := r.cfg.Master; r.cfg.IsReplica() {
		v.Role = "replica"
		v.Master = &view.Master{Addr: net.JoinHostPort(master.Host, strconv.Itoa(master.Port)), State: r.link.state()}
	}
	for _, rep := range r.replicas {
		if !rep.gone() {
			v.Replicas = append(v.Replicas, view.Replica{
				Client: rep.client.ID, Addr: rep.String(), State: rep.state.String(), Acked: max(rep.acked, 0),
			})
		}
	}
	return v
}
