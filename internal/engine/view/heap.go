package view

// A Heap is the reply of INSPECT HEAP.
type Heap struct {
	Used      int         `json:"used"`
	Active    int         `json:"active"`
	Resident  int         `json:"resident"`
	Classes   []SizeClass `json:"classes"`
	BigBlocks int         `json:"bigBlocks"`
	BigBytes  int         `json:"bigBytes"`
}

// A SizeClass is the slabs whose blocks have one size.
type SizeClass struct {
	Size     int `json:"size"`
	Slabs    int `json:"slabs"`
	Blocks   int `json:"blocks"`
	Capacity int `json:"capacity"`
}

func (h *Heap) print(p *printer) {
	p.line("heap: %d bytes used, %d active, %d resident", h.Used, h.Active, h.Resident)
	p.line("size\tslabs\tblocks\tcapacity")
	for _, c := range h.Classes {
		p.line("%d\t%d\t%d\t%d", c.Size, c.Slabs, c.Blocks, c.Capacity)
	}
	p.line("big blocks: %d, with %d bytes", h.BigBlocks, h.BigBytes)
}
