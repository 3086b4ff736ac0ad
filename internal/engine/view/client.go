package view

// A Client is the reply of INSPECT CLIENT.
type Client struct {
	ID    int64       `json:"id"`
	FD    int         `json:"fd"`
	Name  string      `json:"name"`
	Flags string      `json:"flags"`
	DB    int         `json:"db"`
	Query QueryBuffer `json:"query"`
	Reply ReplyBuffer `json:"reply"`
}

// A QueryBuffer is a client's query buffer, an SDS. The bytes before Pos have
// already been executed.
type QueryBuffer struct {
	SDS
	Pos int `json:"pos"`
}

// A ReplyBuffer is the fixed buffer, and a page of the chunks after it.
type ReplyBuffer struct {
	Unsent         int     `json:"unsent"`
	SentLen        int     `json:"sentlen"`
	AwaitsWritable bool    `json:"awaitsWritable"`
	Buf            Chunk   `json:"buf"`
	Page           Page    `json:"page"`
	Chunks         []Chunk `json:"chunks"`
}

// A Chunk is a block of output.
type Chunk struct {
	Size int `json:"size"`
	Used int `json:"used"`
}

func (c *Client) print(p *printer) {
	r := c.Reply
	p.line("client %d: fd %d, name %q, flags %s, db%d", c.ID, c.FD, c.Name, c.Flags, c.DB)
	p.line("querybuf: %v; %d bytes have run", c.Query.SDS, c.Query.Pos)
	p.line("reply: %d bytes unsent, sentlen %d", r.Unsent, r.SentLen)
	if r.AwaitsWritable {
		p.line("the socket is full, and the loop waits for room in it")
	}
	p.line("  buf\t%d of %d bytes", r.Buf.Used, r.Buf.Size)
	for i, chunk := range r.Chunks {
		p.line("  chunk %d\t%d of %d bytes", r.Page.From+i, chunk.Used, chunk.Size)
	}
	p.page(r.Page, "chunks")
}
