package view

// Replication is the reply of INSPECT REPLICATION.
type Replication struct {
	Role         string    `json:"role"`
	ID           string    `json:"replid"`
	Offset       int64     `json:"offset"`
	SecondID     string    `json:"replid2"`
	SecondOffset int64     `json:"secondOffset"`
	Backlog      *Backlog  `json:"backlog,omitempty"`
	Master       *Master   `json:"master,omitempty"`
	Replicas     []Replica `json:"replicas"`
}

// A Backlog is the end of the replication stream.
type Backlog struct {
	Size   int   `json:"size"`
	First  int64 `json:"first"` // the offset of the oldest byte
	Length int   `json:"length"`
	Newest Text  `json:"newest"`
}

// A Master is a replica's link.
type Master struct {
	Addr  string `json:"addr"`
	State string `json:"state"`
}

// A Replica is what a master knows about one of its replicas.
type Replica struct {
	Client int64  `json:"client"`
	Addr   string `json:"addr"`
	State  string `json:"state"`
	Acked  int64  `json:"acked"`
}

func (r *Replication) print(p *printer) {
	p.line("role %s, replid %s, offset %d", r.Role, r.ID, r.Offset)
	if r.SecondOffset >= 0 {
		p.line("former replid %s, good before offset %d", r.SecondID, r.SecondOffset)
	}
	if m := r.Master; m != nil {
		p.line("master %s: %s", m.Addr, m.State)
	}
	if b := r.Backlog; b != nil {
		p.line("backlog: %d of %d bytes, from offset %d", b.Length, b.Size, b.First)
		p.line("newest: %v", b.Newest)
	} else {
		p.line("backlog: none")
	}
	for _, replica := range r.Replicas {
		p.line("replica %s\tclient %d\t%s\tacknowledged %d", replica.Addr, replica.Client, replica.State, replica.Acked)
	}
}
