package view

// Persistence is the reply of INSPECT PERSISTENCE.
type Persistence struct {
	Dirty    int    `json:"dirty"`
	LastSave int64  `json:"lastsave"` // Unix seconds
	AOF      *AOF   `json:"aof,omitempty"`
	Child    *Child `json:"child,omitempty"`
}

// An AOF is the file, and aof_buf.
type AOF struct {
	Fsync    string `json:"fsync"`
	Size     int64  `json:"size"`
	Synced   int64  `json:"synced"`
	BaseSize int64  `json:"baseSize"`
	Buf      Text   `json:"buf"`
}

// A Child is a snapshot in progress.
type Child struct {
	Purpose string `json:"purpose"`
	PID     int    `json:"pid"`
	Sent    int    `json:"sent"`
	Total   int    `json:"total"`
	Queued  int    `json:"queued"`
	// Tail counts the bytes of the writes since a rewrite began.
	Tail int `json:"tail"`
}

func (v *Persistence) print(p *printer) {
	p.line("dirty %d, lastsave %d", v.Dirty, v.LastSave)
	if a := v.AOF; a != nil {
		p.line("AOF: %d bytes, %d synced, %d after the last rewrite; appendfsync %s", a.Size, a.Synced, a.BaseSize, a.Fsync)
		p.line("aof_buf: %v", a.Buf)
	} else {
		p.line("AOF: off")
	}
	if c := v.Child; c != nil {
		p.line("child %d: %s, %d of %d keys sent, %d bytes wait for the pipe", c.PID, c.Purpose, c.Sent, c.Total, c.Queued)
		if c.Tail > 0 {
			p.line("writes since it began: %d bytes", c.Tail)
		}
	} else {
		p.line("child: none")
	}
}
