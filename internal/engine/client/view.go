package client

import "github.com/rubricdb/rubric/internal/engine/view"

// View returns what INSPECT CLIENT shows, with one page of the reply's chunks.
func (c *Client) View(page view.Page) *view.Client {
	r := &c.Reply
	reply := view.ReplyBuffer{
		Unsent: r.Len(), SentLen: r.sentlen, AwaitsWritable: c.Flags.Has(awaitsWrite),
		Buf:  view.Chunk{Size: len(r.buf), Used: len(r.filled(nil))},
		Page: page.Of(r.chunks.Len()), Chunks: []view.Chunk{},
	}
	for n := r.chunks.Index(reply.Page.From); len(reply.Chunks) < reply.Page.Count; n = n.Next() {
		reply.Chunks = append(reply.Chunks, view.Chunk{Size: n.MemoryUsage(r.heap), Used: len(r.filled(n))})
	}
	return &view.Client{
		ID: c.ID, FD: c.FD(), Name: c.Name, Flags: c.Flags.Letters(), DB: c.DB,
		Query: view.QueryBuffer{SDS: view.SDSOf(r.heap, c.querybuf), Pos: c.qbPos}, Reply: reply,
	}
}
